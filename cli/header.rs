//! `cellr header`

use crate::arguments::Header;
use crate::status::{Failed, tell_diagnostics};
use cellr_host::Options;
use std::io::{self, Write};

pub fn header(arguments: &Header) -> Result<(), Failed> {
    let options = arguments.choice.options(Options::default());
    let (layout, report) = cellr_host::image_layout(&arguments.files, &options)?;
    tell_diagnostics(&report);
    Ok(io::stdout().write_all(layout.with_arrays().c_header().as_bytes())?)
}
