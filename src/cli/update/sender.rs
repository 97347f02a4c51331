//! Sends one batch at a time, which keeps the changes in order.

use std::{
    error::Error,
    hash::{BuildHasher, RandomState},
    time::{Duration, Instant},
};

use aesp::{BATCH_MEMORY, Change, Schema};
use tokio::runtime::Runtime;
use tonic::{Code, Status};

use crate::{
    cli::client::{self, Access, Connection},
    wire::{UpdateGraphRequest, UpdateGraphResponse, update_service_client::UpdateServiceClient},
};

const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

pub struct Sender {
    runtime: Runtime,
    client: UpdateServiceClient<Connection>,
    retry_for: Duration,
    /// Of the last batch, or of the server before the first.
    pub sequence: u64,
    pub schema: Option<Schema>,
}

impl Sender {
    /// Shows at once whether the server takes changes from us, though the first row may be long in coming.
    pub fn connect(server: &str, access: &Access, retry_for: Duration) -> anyhow::Result<Self> {
        let runtime = client::runtime()?;
        let client = UpdateServiceClient::new(runtime.block_on(access.connect(server))?);
        let mut sender = Self { runtime, client, retry_for, sequence: 0, schema: None };
        sender.schema = sender.call(&[])?.schema.map(Into::into);
        Ok(sender)
    }

    /// Returns the position of each removal that matched nothing.
    pub fn send(&mut self, changes: &[Change]) -> anyhow::Result<Vec<usize>> {
        if changes.is_empty() {
            return Ok(Vec::new());
        }
        Ok(self.call(changes)?.missed_positions.into_iter().map(|position| position as usize).collect())
    }

    fn call(&mut self, changes: &[Change]) -> anyhow::Result<UpdateGraphResponse> {
        let (started, mut pause) = (Instant::now(), FIRST_PAUSE);
        // Later, the server would not know a batch that it has applied.
        let counts = changes.iter().any(|change| matches!(change, Change::AddWeight { .. }));
        let retry_for = if counts { self.retry_for.min(BATCH_MEMORY * 9 / 10) } else { self.retry_for };
        let is_passing = |status: &Status| match status.source() {
            // A first call that breaks the connection means that the --tls-* flags are wrong.
            Some(_) => !changes.is_empty(),
            None => matches!(status.code(), Code::ResourceExhausted | Code::Unavailable),
        };
        let batch_id = format!("{:032x}", batch_number());
        let response = self.runtime.block_on(async {
            loop {
                let batch = UpdateGraphRequest {
                    changes: changes.iter().map(Into::into).collect(),
                    batch_id: batch_id.clone(),
                };
                match self.client.update_graph(batch).await {
                    Err(status) if is_passing(&status) && started.elapsed() < retry_for => {
                        tokio::time::sleep(pause).await
                    }
                    result => return result.map_err(client::explain),
                }
                pause = LONGEST_PAUSE.min(2 * pause);
            }
        })?;
        self.sequence = response.get_ref().sequence;
        Ok(response.into_inner())
    }
}

/// `fastrand` is seeded from the time since boot, which two hosts may share.
fn batch_number() -> u128 {
    let half = || u128::from(RandomState::new().hash_one(()));
    half() << 64 | half()
}
