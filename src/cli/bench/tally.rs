//! What a load run saw.

use std::{
    collections::BTreeMap,
    io::{self, Write},
    time::Duration,
};

use anyhow::bail;
use hdrhistogram::{CreationError, Histogram};
use serde_json::{Map, Value, json};
use tonic::Status;

use crate::wire::{Outcome, TopKResponse};

const PERCENTILES: [(&str, f64); 5] =
    [("p50", 0.5), ("p90", 0.9), ("p99", 0.99), ("p99.9", 0.999), ("max", 1.0)];

/// Times are in microseconds, of calls that succeeded.
pub struct Tally {
    latency: Histogram<u64>,
    solving: Histogram<u64>,
    /// Latency that was not solving: the queue, gRPC and the network.
    overhead: Histogram<u64>,
    cached: u64,
    budget_spent: u64,
    /// By status, each with the first message seen.
    failures: BTreeMap<String, (u64, String)>,
}

impl Tally {
    pub fn new() -> Result<Self, CreationError> {
        let empty = Histogram::new_with_max(3_600_000_000, 3)?;
        let (latency, solving, overhead) = (empty.clone(), empty.clone(), empty);
        Ok(Self { latency, solving, overhead, cached: 0, budget_spent: 0, failures: BTreeMap::new() })
    }

    pub fn record(&mut self, latency: Duration, result: Result<TopKResponse, Status>) {
        let response = match result {
            Ok(response) => response,
            Err(status) => return self.fail(format!("{:?}", status.code()), status.message()),
        };
        let (latency, stats) = (latency.as_micros() as u64, response.stats.unwrap_or_default());
        self.latency.saturating_record(latency);
        self.solving.saturating_record(stats.solve_micros);
        self.overhead.saturating_record(latency.saturating_sub(stats.solve_micros));
        self.cached += u64::from(stats.cached);
        self.budget_spent += u64::from(response.outcome() == Outcome::BudgetSpent);
    }

    pub fn not_sent(&mut self) {
        self.fail("NotSent".into(), "too many calls were unanswered");
    }

    /// Fails if no call succeeded.
    pub fn report(&self, elapsed: Duration, as_json: bool) -> anyhow::Result<()> {
        let mut out = io::stdout().lock();
        let (ok, seconds) = (self.latency.len(), elapsed.as_secs_f64());
        let rate = ok as f64 / seconds;
        let times = [("latency", &self.latency), ("solve", &self.solving), ("overhead", &self.overhead)];
        let millis = |times: &Histogram<u64>| {
            PERCENTILES.map(|(name, at)| (name, times.value_at_quantile(at) as f64 / 1e3))
        };
        if as_json {
            let failures: Map<_, _> =
                self.failures.iter().map(|(code, failed)| (code.clone(), failed.0.into())).collect();
            let mut report = json!({
                "seconds": seconds, "ok": ok, "ok_per_second": rate, "cached": self.cached,
                "budget_spent": self.budget_spent, "failures": failures,
            });
            for (name, times) in times {
                report[format!("{name}_ms")] = Value::from_iter(millis(times));
            }
            writeln!(out, "{report}")?;
        } else {
            let Self { cached, budget_spent, .. } = self;
            writeln!(
                out,
                "{ok} answers in {seconds:.1} s, {rate:.0} a second ({cached} cached, {budget_spent} cut short)"
            )?;
            for (code, (count, message)) in &self.failures {
                writeln!(out, "{count} failed with {code}: {message}")?;
            }
            writeln!(out, "ms      {}", PERCENTILES.map(|(name, _)| format!("{name:>10}")).concat())?;
            for (name, times) in times {
                writeln!(out, "{name:8}{}", millis(times).map(|(_, time)| format!("{time:>10.3}")).concat())?;
            }
        }
        match self.failures.values().next() {
            Some((_, message)) if ok == 0 => bail!("no call succeeded: {message}"),
            _ => Ok(()),
        }
    }

    fn fail(&mut self, code: String, message: &str) {
        self.failures.entry(code).or_insert_with(|| (0, message.to_owned())).0 += 1;
    }
}
