//! The server of the live page. `tests/browser` has the page itself.

use crate::support::folder::Folder;
use crate::support::watching::{Watching, counter};
use serde_json::{Value as Json, json};
use std::io::{Read, Write};
use std::net::TcpStream;

/// With the page's address and token.
fn serving(folder: &Folder) -> (Watching, String, String) {
    let mut watching = Watching::start(folder, "--ui");
    let url = watching.event("ui")["url"].as_str().unwrap().to_owned();
    let (address, token) = url.strip_prefix("http://").unwrap().split_once('/').unwrap();
    watching.outputs();
    (watching, address.to_owned(), token.to_owned())
}

fn response(address: &str, request: &str) -> String {
    let (mut stream, mut response) = (TcpStream::connect(address).unwrap(), String::new());
    stream.write_all(request.as_bytes()).unwrap();
    stream.read_to_string(&mut response).unwrap();
    response
}

fn status(address: &str, request: &str) -> u16 {
    response(address, request).split(' ').nth(1).unwrap().parse().unwrap()
}

fn post(path: &str, headers: &str, body: &str) -> String {
    format!("POST /{path} HTTP/1.1\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len())
}

#[test]
fn only_the_page_itself_can_move_the_plant() {
    let folder = Folder::with(&[("app/c.cell", &counter("1"))]);
    let (mut watching, address, token) = serving(&folder);
    assert!(address.starts_with("127.0.0.1:") && token.len() > 32);
    let (path, host, bump) =
        (format!("{token}command"), format!("Host: {address}\r\n"), r#"{"line": "bump = true"}"#);
    for (request, expected) in [
        (post("command", &host, bump), 403),
        (post(&path[1..], &host, bump), 403),
        (post(&format!("{}/command", "0".repeat(32)), &host, bump), 403),
        (post(&path, "", bump), 403),
        (post(&path, "Host: plant.example\r\n", bump), 403),
        (post(&path, &format!("{host}Host: plant.example\r\n"), bump), 403),
        (post(&path, &format!("{host}Origin: http://plant.example\r\n"), bump), 403),
        (post(&path, &format!("{host}Origin: null\r\n"), bump), 403),
        (format!("GET / HTTP/1.1\r\n{host}\r\n"), 403),
        (format!("GET /{path} HTTP/1.1\r\n{host}\r\n"), 404),
        (format!("POST /{path} HTTP/1.1\r\n{host}Content-Length: 99999999999\r\n\r\n"), 400),
        (post(&path, &host, "{"), 422),
        (post(&path, &host, r#"{"line": "bump = 3"}"#), 422),
        (post(&path, &format!("{host}Origin: http://{address}\r\n"), bump), 200),
    ] {
        assert_eq!(status(&address, &request), expected, "{request}");
    }
    assert_eq!(watching.outputs()["n"], 1);
    assert_eq!(watching.bump(), 2);
    watching.quit();
}

#[test]
fn control_goes_on_while_browsers_stall_or_vanish() {
    let folder = Folder::with(&[("app/c.cell", &counter("1"))]);
    let (mut watching, address, token) = serving(&folder);
    let look =
        post(&format!("{token}look"), &format!("Host: {address}\r\n"), r#"{"plots": {"n": 0}}"#);
    let mut stalled = Vec::new();
    for count in 1..=30 {
        let mut stream = TcpStream::connect(&address).unwrap();
        stream.write_all(&look.as_bytes()[..look.len() - count % 2]).unwrap();
        stalled.extend((count % 3 > 0).then_some(stream));
        assert_eq!(watching.bump(), count);
    }
    assert_eq!(status(&address, &look), 200);
    watching.quit();
}

#[test]
fn the_items_of_an_array_are_listed_and_plotted() {
    let source = "main reactor { output signal pair: (Int, Int)  rules { pair = (4, 7); } }";
    let folder = Folder::with(&[("app/a.cellr", source)]);
    let (_watching, address, token) = serving(&folder);
    let ask = |route: &str, body: &str| -> Json {
        let request = post(&format!("{token}{route}"), &format!("Host: {address}\r\n"), body);
        serde_json::from_str(response(&address, &request).split_once("\r\n\r\n").unwrap().1)
            .unwrap()
    };
    let item = &ask("program", "{}")["signals"][2];
    assert_eq!([&item["name"], &item["kind"], &item["array"]], ["pair[1]", "number", "pair"]);
    let sight = ask("look", r#"{"values": ["pair[0]", "pair[2]"], "plots": {"pair[1]": 0}}"#);
    assert_eq!(sight["values"], json!({"pair[0]": {"text": "4", "number": 4.0}}));
    assert_eq!(sight["plots"]["pair[1]"][0][1]["number"], 7.0);
}
