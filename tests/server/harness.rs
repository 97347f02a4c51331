//! Starts a server on a free loopback port, and watches it from outside.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus, Output, Stdio},
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use serde_json::Value;
use tempfile::TempDir;
use tokio::task::JoinHandle;
use tonic::{Status, transport::Channel};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use crate::wire::{TopKRequest, TopKResponse, page_rank_service_client::PageRankServiceClient};

pub const BINARY: &str = env!("CARGO_BIN_EXE_aesp");
pub const PATIENCE: Duration = Duration::from_secs(60);

pub type Client = PageRankServiceClient<Channel>;

/// A random graph of users `0..users` and as many items, each user with five of them.
pub fn write_graph(path: &Path, users: u32, seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    let row = |edge| format!("{} {}\n", edge / 5, (random.f64().powi(2) * f64::from(users)) as u32);
    let edges = path.with_extension("txt");
    fs::write(&edges, (0..5 * users).map(row).collect::<String>()).unwrap();
    aesp::Import::new([edges]).kinds("user", "item").write(path).unwrap();
}

pub fn folder_with_graph(users: u32) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    write_graph(&folder.path().join("graph.aesp"), users, 1);
    folder
}

pub fn from(user: u32) -> TopKRequest {
    TopKRequest { source: format!("user:{user}"), ..TopKRequest::default() }
}

/// A query that only a budget can end.
pub fn endless(user: u32) -> TopKRequest {
    TopKRequest {
        alpha: Some(1e-15),
        epsilon: Some(1e-12),
        solver: crate::wire::Solver::Appr.into(),
        ..from(user)
    }
}

pub async fn eventually<T>(what: &str, mut look: impl AsyncFnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = look().await {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}

pub fn aesp(folder: &Path, arguments: &str) -> Output {
    Command::new(BINARY).args(arguments.split_whitespace()).current_dir(folder).output().unwrap()
}

pub struct Server {
    pub folder: TempDir,
    pub address: String,
    metrics_address: String,
    pub process: Child,
    log: Arc<Mutex<Vec<String>>>,
}

impl Server {
    pub async fn start(flags: &str) -> Self {
        Self::start_in(folder_with_graph(2000), flags).await
    }

    pub async fn start_in(folder: TempDir, flags: &str) -> Self {
        let server = Self::launch(folder, "", &format!("graph.aesp {flags}")).await;
        server.logged("ready").await;
        server
    }

    /// Runs `prelude` in the server's shell, and returns once the server is listening.
    pub async fn launch(folder: TempDir, prelude: &str, flags: &str) -> Self {
        let mut process = Command::new("sh")
            .args(["-c", &format!("{prelude} exec \"$0\" serve {flags}"), BINARY])
            .envs([
                ("AESP_LISTEN", "127.0.0.1:0"),
                ("AESP_METRICS_LISTEN", "127.0.0.1:0"),
                ("AESP_LOG_FORMAT", "json"),
            ])
            .envs([("AESP_THREADS", "1"), ("AESP_MAX_QUERY_TIME", "10m")])
            .current_dir(&folder)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let log: Arc<Mutex<Vec<String>>> = Arc::default();
        let (lines, sink) = (BufReader::new(process.stderr.take().unwrap()).lines(), Arc::clone(&log));
        std::thread::spawn(move || {
            lines.map_while(Result::ok).for_each(|line| sink.lock().unwrap().push(line))
        });
        let mut server =
            Self { folder, address: String::new(), metrics_address: String::new(), process, log };
        server.address = server.logged("listening").await["address"].as_str().unwrap().into();
        server.metrics_address = server.logged("serving metrics").await["address"].as_str().unwrap().into();
        server
    }

    pub fn graph_path(&self) -> PathBuf {
        self.folder.path().join("graph.aesp")
    }

    pub async fn channel(&self) -> Channel {
        Channel::from_shared(format!("http://{}", self.address)).unwrap().connect().await.unwrap()
    }

    pub async fn client(&self) -> Client {
        Client::new(self.channel().await)
    }

    pub async fn top_k(&self, request: impl tonic::IntoRequest<TopKRequest>) -> Result<TopKResponse, Status> {
        let answer =
            tokio::time::timeout(PATIENCE, self.client().await.top_k(request)).await.expect("no answer came");
        answer.map(tonic::Response::into_inner)
    }

    /// Starts a call and returns once the server has admitted it.
    pub async fn begin(&self, request: TopKRequest) -> JoinHandle<Result<TopKResponse, Status>> {
        let (mut client, before) = (self.client().await, self.metric("aesp_calls_in_flight"));
        let call = tokio::spawn(async move { client.top_k(request).await.map(tonic::Response::into_inner) });
        self.reaches("aesp_calls_in_flight", before + 1.0).await;
        call
    }

    pub async fn health(&self, service: &str) -> ServingStatus {
        let request = HealthCheckRequest { service: service.into() };
        HealthClient::new(self.channel().await).check(request).await.unwrap().get_ref().status()
    }

    pub fn get(&self, path: &str) -> String {
        let mut socket = TcpStream::connect(&self.metrics_address).unwrap();
        write!(socket, "GET {path} HTTP/1.0\r\n\r\n").unwrap();
        let mut response = String::new();
        socket.read_to_string(&mut response).unwrap();
        response
    }

    /// Zero for a series that has not appeared.
    pub fn metric(&self, series: &str) -> f64 {
        let text = self.get("/metrics");
        let value = text.lines().find_map(|line| line.strip_prefix(series)?.strip_prefix(' '));
        value.map_or(0.0, |value| value.parse().unwrap())
    }

    pub async fn reaches(&self, series: &str, value: f64) {
        eventually(&format!("{series} = {value}"), async || (self.metric(series) == value).then_some(()))
            .await;
    }

    pub fn log(&self) -> Vec<String> {
        self.log.lock().unwrap().clone()
    }

    pub async fn logged(&self, message: &str) -> Value {
        let is_it = |line: &Value| line["message"].as_str().is_some_and(|text| text.starts_with(message));
        eventually(message, async || {
            self.log().iter().filter_map(|line| serde_json::from_str(line).ok()).find(is_it)
        })
        .await
    }

    pub fn signal(&self, signal: i32) {
        // SAFETY: sending a signal touches no memory, and the child has not been reaped, so the id is its own.
        assert_eq!(unsafe { libc::kill(self.process.id() as i32, signal) }, 0);
    }

    pub async fn exit(&mut self) -> ExitStatus {
        eventually("the exit", async || self.process.try_wait().unwrap()).await
    }

    /// Runs a client command against this server.
    pub fn run(&self, arguments: &str) -> Output {
        aesp(self.folder.path(), &format!("{arguments} --server {}", self.address))
    }

    #[cfg(target_os = "linux")]
    pub fn proc(&self, file: &str) -> String {
        fs::read_to_string(format!("/proc/{}/{file}", self.process.id())).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub async fn collect<T>(mut stream: tonic::Streaming<T>) -> Result<Vec<T>, Status> {
    let mut messages = Vec::new();
    while let Some(message) =
        tokio::time::timeout(PATIENCE, stream.message()).await.expect("the stream hung")?
    {
        messages.push(message);
    }
    Ok(messages)
}
