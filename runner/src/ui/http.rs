//! One HTTP request and its response, on a connection of their own.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

const LARGEST_REQUEST: usize = 256 << 10;
const PATIENCE: Duration = Duration::from_secs(10);

/// The page may load and reach nothing but this server, and no other page may frame it.
const PRECAUTIONS: &str = "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n\
    Referrer-Policy: same-origin\r\nX-Content-Type-Options: nosniff\r\nCache-Control: no-store\r\nConnection: close\r\n";

pub struct Request {
    pub is_post: bool,
    pub path: String,
    pub host: Option<String>,
    pub origin: Option<String>,
    pub body: Vec<u8>,
}

pub struct Response {
    pub status: &'static str,
    pub kind: &'static str,
    pub body: String,
}

impl Response {
    pub fn ok(kind: &'static str, body: impl ToString) -> Response {
        Response { status: "200 OK", kind, body: body.to_string() }
    }

    pub fn refusal(status: &'static str, reason: impl ToString) -> Response {
        Response { status, kind: "text/plain", body: reason.to_string() }
    }
}

/// `None` while there is more to come.
fn parse(bytes: &[u8]) -> io::Result<Option<Request>> {
    let mut headers = [httparse::EMPTY_HEADER; 64];
    let mut head = httparse::Request::new(&mut headers);
    let httparse::Status::Complete(start) = head.parse(bytes).map_err(io::Error::other)? else {
        return Ok(None);
    };
    let header = |name: &str| {
        let values = head.headers.iter().filter(|header| header.name.eq_ignore_ascii_case(name));
        // A header that is given twice then matches nothing.
        values
            .map(|header| String::from_utf8_lossy(header.value).into_owned())
            .reduce(|all, next| format!("{all}, {next}"))
    };
    let length: usize = header("content-length")
        .map_or(Ok(0), |length| length.parse())
        .map_err(io::Error::other)?;
    if length > LARGEST_REQUEST {
        return Err(io::Error::other("it is too large"));
    }
    Ok(bytes[start..].get(..length).map(|body| Request {
        is_post: head.method == Some("POST"),
        path: head.path.unwrap_or_default().to_owned(),
        host: header("host"),
        origin: header("origin"),
        body: body.to_vec(),
    }))
}

fn read(stream: &mut TcpStream) -> io::Result<Request> {
    let mut bytes = Vec::new();
    let mut piece = [0; 8192];
    let start = Instant::now();
    loop {
        let count = stream.read(&mut piece)?;
        bytes.extend(&piece[..count]);
        match parse(&bytes)? {
            Some(request) => return Ok(request),
            None if count == 0
                || bytes.len() > 2 * LARGEST_REQUEST
                || start.elapsed() > PATIENCE =>
            {
                return Err(io::Error::other("it does not end"));
            }
            None => {}
        }
    }
}

pub fn exchange(
    mut stream: TcpStream,
    answer: impl FnOnce(&Request) -> Response,
) -> io::Result<()> {
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    let Response { status, kind, body } = match read(&mut stream) {
        Ok(request) => answer(&request),
        // Browsers open connections ahead of need, and would take a refusal for their next answer.
        Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(()),
        Err(error) => {
            Response::refusal("400 Bad Request", format!("cannot read the request: {error}"))
        }
    };
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Type: {kind}; charset=utf-8\r\nContent-Length: {}\r\n{PRECAUTIONS}\r\n",
        body.len()
    );
    stream.write_all((head + &body).as_bytes())
}
