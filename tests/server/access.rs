//! TLS, client certificates and the token, through the three client commands.

use std::{fs, path::Path};

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use tonic::{Code, Request};

use crate::harness::{Server, folder_with_graph, from};

const TOKEN: &str = "correct-horse-battery";
const COMMANDS: [&str; 3] = ["health", "query user:1", "bench --duration 50ms"];

/// Writes an authority `NAME-ca.pem`, and a certificate `NAME.pem` that it signed, with the key `NAME.key`.
fn issue(folder: &Path, name: &str) {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let certificate =
        CertificateParams::new(["127.0.0.1".to_owned()]).unwrap().signed_by(&key, &authority).unwrap();
    for (suffix, pem) in
        [("-ca.pem", authority.pem()), (".pem", certificate.pem()), (".key", key.serialize_pem())]
    {
        fs::write(folder.join(format!("{name}{suffix}")), pem).unwrap();
    }
}

async fn start(flags: &str) -> Server {
    let folder = folder_with_graph(100);
    ["server", "client"].iter().for_each(|name| issue(folder.path(), name));
    fs::write(folder.path().join("token"), format!("{TOKEN}\n")).unwrap();
    Server::start_in(folder, flags).await
}

/// Whether each of [`COMMANDS`] succeeds.
fn succeed(server: &Server, flags: &str) -> [bool; 3] {
    COMMANDS.map(|command| server.run(&format!("{command} {flags}")).status.success())
}

#[tokio::test]
async fn tls_needs_a_client_that_trusts_it() {
    let server = start("--tls-cert server.pem --tls-key server.key").await;
    assert_eq!(succeed(&server, "--tls-ca server-ca.pem"), [true; 3]);
    assert_eq!(succeed(&server, "--tls-ca client-ca.pem"), [false; 3]);
    assert_eq!(succeed(&server, "--tls-ca server-ca.pem --tls-server-name other"), [false; 3]);
    assert_eq!(succeed(&server, ""), [false; 3]);
}

#[tokio::test]
async fn mutual_tls_needs_a_certificate_from_the_right_authority() {
    let server =
        start("--tls-cert server.pem --tls-key server.key --tls-client-ca client-ca.pem --token-file token")
            .await;
    let showing =
        |certificate| succeed(&server, &format!("--tls-ca server-ca.pem --token-file token {certificate}"));
    assert_eq!(showing("--tls-cert client.pem --tls-key client.key"), [true; 3]);
    assert_eq!(showing("--tls-cert server.pem --tls-key server.key"), [false; 3]);
    assert_eq!(showing(""), [false; 3]);
}

#[tokio::test]
async fn the_token_guards_all_but_probes_and_is_never_logged() {
    let server = start("--token-file token --log trace").await;
    assert_eq!(succeed(&server, "--token-file token"), [true; 3]);
    assert_eq!(succeed(&server, ""), [true, false, false]);
    for header in
        ["Bearer correct-horse-batterz", "Bearer correct", "Bearer ", TOKEN, "Basic correct-horse-battery"]
    {
        let mut request = Request::new(from(1));
        request.metadata_mut().insert("authorization", header.parse().unwrap());
        assert_eq!(server.top_k(request).await.unwrap_err().code(), Code::Unauthenticated);
    }
    assert_eq!(server.metric("aesp_unauthenticated_calls_total"), 7.0);
    assert!(server.log().len() > 20 && server.log().iter().all(|line| !line.contains("correct-horse")));
}
