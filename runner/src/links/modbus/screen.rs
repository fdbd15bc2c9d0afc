//! Stands between a panel and the library, whose decoder panics on a write that has fewer bytes than
//! it says, and hangs up on other malformed requests where the protocol has an exception.

use super::image::Image;
use std::io::{self, ErrorKind};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt, BufReader, DuplexStream};
use tokio::net::TcpStream;
use tokio_modbus::ExceptionCode;

/// The transaction, the protocol and the length take two bytes each, and the unit one.
const HEADER: usize = 7;
pub const LONGEST_FRAME: usize = HEADER + 253;

async fn read_frame(from: &mut (impl AsyncRead + Unpin)) -> io::Result<Vec<u8>> {
    let mut frame = vec![0; HEADER];
    from.read_exact(&mut frame).await?;
    // The length includes the unit.
    let length = HEADER - 1 + usize::from(u16::from_be_bytes([frame[4], frame[5]]));
    if frame[2..4] != [0, 0] || !(HEADER + 1..=LONGEST_FRAME).contains(&length) {
        return Err(ErrorKind::InvalidData.into());
    }
    frame.resize(length, 0);
    from.read_exact(&mut frame[HEADER..]).await.map(|_| frame)
}

fn objection(request: &[u8]) -> Option<ExceptionCode> {
    let is_whole = match *request {
        [1..=4 | 6, _, _, _, _] | [5, _, _, 0 | 0xff, 0] => true,
        [function @ (15 | 16), _, _, high, low, bytes, ref data @ ..] => {
            let count = usize::from(u16::from_be_bytes([high, low]));
            let needed = if function == 15 { count.div_ceil(8) } else { count * 2 };
            usize::from(bytes) == needed && data.len() == needed
        }
        [1..=6 | 15 | 16, ..] => false,
        _ => return Some(ExceptionCode::IllegalFunction),
    };
    (!is_whole).then_some(ExceptionCode::IllegalDataValue)
}

/// Ends only with an error, which is `InvalidData` if the panel does not speak Modbus TCP.
pub async fn relay(panel: TcpStream, library: DuplexStream, image: &Image) -> io::Result<()> {
    panel.set_nodelay(true)?;
    let mut panel = BufReader::new(panel);
    let mut library = library;
    loop {
        let frame = read_frame(&mut panel).await?;
        let answer = if let Some(code) = objection(&frame[HEADER..]) {
            let unit = frame[HEADER - 1];
            let function = frame[HEADER];
            let fault =
                if code == ExceptionCode::IllegalFunction { "not supported" } else { "malformed" };
            image.report(&(code, format!("function {function} is {fault}")));
            [&frame[..4], &[0, 3, unit, function | 0x80, code.into()]].concat()
        } else {
            library.write_all(&frame).await?;
            read_frame(&mut library).await?
        };
        panel.write_all(&answer).await?;
    }
}
