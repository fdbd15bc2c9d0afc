//! TLS and credentials.

use super::Linked;
use super::peers::{Broker, has_mosquitto};
use crate::support::folder::Folder;
use crate::support::servers::{command, is_installed};

const SECRET: &str = "tr0ub4dor";

fn make(folder: &Folder, line: &str) {
    let words: Vec<&str> = line.split_whitespace().collect();
    let output = command(words[0]).args(&words[1..]).current_dir(folder.path("")).output().unwrap();
    assert!(output.status.success(), "{line}: {output:?}");
}

/// A broker that wants TLS, a client certificate and a password.
fn guarded(folder: &Folder) -> Broker {
    let request = |name: &str| {
        format!(
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN={name} -keyout {name}.key -out {name}.pem"
        )
    };
    let signed = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
    ["ca", "stranger"].iter().for_each(|name| make(folder, &request(name)));
    ["broker", "client"]
        .iter()
        .for_each(|name| make(folder, &format!("{} {signed}", request(name))));
    make(folder, &format!("mosquitto_passwd -c -b passwords pump {SECRET}"));
    let settings = "cafile ca.pem\ncertfile broker.pem\nkeyfile broker.key\nrequire_certificate true\npassword_file passwords";
    let mut broker = Broker::with(folder, settings);
    for (flag, file) in [("--cafile", "ca.pem"), ("--cert", "client.pem"), ("--key", "client.key")]
    {
        broker.flags.extend([flag.to_owned(), folder.path(file).display().to_string()]);
    }
    broker.flags.extend(["-u", "pump", "-P", SECRET].map(str::to_owned));
    broker
}

#[test]
fn a_link_needs_the_right_certificates_and_password_and_tells_neither() {
    if !has_mosquitto() || !is_installed("openssl", &["openssl", "version"]) {
        return;
    }
    let folder = Folder::with(&[(
        "echo.cellr",
        "main reactor { input signal x: Int  output signal y: Int  rules { y = x; } }",
    )]);
    let broker = guarded(&folder);
    let start = |tls: &str, password: &str| {
        let port = broker.server.port;
        let rest =
            "username_env: WHO\n  password_env: WORD\n  inputs: {x: in}\n  outputs: {y: out}";
        folder
            .write("links.yaml", format!("hub:\n  mqtt: 127.0.0.1:{port}\n  tls: {tls}\n  {rest}"));
        let variables = [("WHO", "pump"), ("WORD", password), ("SSL_CERT_FILE", "ca.pem")];
        Linked::start_with(&folder, "run echo.cellr --record run.journal", &variables)
    };
    let assert_discreet = |run: Linked| {
        let finished = run.end("INT");
        let all = finished.stdout + &finished.stderr + &folder.read("run.journal");
        assert!(finished.status == Some(0) && !all.contains(SECRET), "{all}");
    };
    let identity = "certificate: client.pem, key: client.key";
    let failures = [
        (
            format!("{{ca: stranger.pem, {identity}}}"),
            SECRET.to_owned(),
            "invalid peer certificate",
        ),
        (format!("{{ca: ca.pem, {identity}}}"), format!("{SECRET}x"), "refuses the login"),
        ("{ca: ca.pem}".to_owned(), SECRET.to_owned(), ""),
        ("false".to_owned(), SECRET.to_owned(), ""),
    ];
    for (tls, password, reason) in failures {
        let mut run = start(&tls, &password);
        run.reports("link_down", reason);
        assert_eq!(run.count("link_up", ""), 0);
        assert_discreet(run);
    }
    let subscriber = broker.subscribe("out");
    for (x, trust) in [("1", "ca: ca.pem,"), ("2", "")] {
        broker.publish("-r -t in", x);
        let run = start(&format!("{{{trust} {identity}}}"), SECRET);
        assert_eq!(subscriber.next_line(), format!("1 out {x}"));
        assert_discreet(run);
    }
    let mismatched = start("{ca: ca.pem, certificate: client.pem, key: stranger.key}", SECRET);
    mismatched.finish().assert_fails(2, "hub.tls.key: it does not go with the certificate");
}
