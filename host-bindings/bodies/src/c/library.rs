//! A loaded library. It is never unloaded, since its threads and pointers into it may live on.

use super::api::Api;
use super::form::Place;
use crate::link::lock;

use cellr_lang::foreign::{Bodies, Language};
use std::ffi::c_int;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// `_lf_class_t`
#[repr(C)]
pub struct Table {
    pub size: usize,
    pub alignment: usize,
    pub places: *const Place,
    pub routines: *const cellr_engine::RoutineCode,
    pub compute: unsafe extern "C" fn(*mut u8, usize, c_int, *mut u8),
    pub gather_children: unsafe extern "C" fn(*mut u8),
}

#[derive(Clone)]
pub struct Library {
    pub path: PathBuf,
    /// By class.
    pub tables: Vec<Option<&'static Table>>,
    variables: *const [u8],
    at_first: Vec<u8>,
}

/// The loader gives the same library for the same file, but each instance needs globals of its own.
fn open_privately(path: &Path) -> Result<libloading::os::unix::Library, String> {
    static OPENED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    let mut opened = lock(&OPENED);
    let mut copy = None;
    if opened.iter().any(|known| known == path) {
        let file = tempfile::NamedTempFile::new_in(path.with_file_name(""))
            .or_else(|_| tempfile::NamedTempFile::new());
        let file = file.and_then(|file| std::fs::copy(path, &file).map(|_| file.into_temp_path()));
        copy = Some(file.map_err(|error| error.to_string())?);
    } else {
        opened.push(path.to_owned());
    }
    // SAFETY: running the program's own code is what the user asked for.
    let library = unsafe {
        libloading::os::unix::Library::open(Some(copy.as_deref().unwrap_or(path)), libc::RTLD_NOW)
    };
    library.map_err(|error| {
        std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string)
    })
}

impl Library {
    pub fn open(path: &Path, bodies: &Bodies, api: &'static Api) -> Result<Library, String> {
        let refused = |reason: String| format!("cannot load the compiled C bodies: {reason}");
        let library = std::mem::ManuallyDrop::new(open_privately(path).map_err(refused)?);
        let missing = |error: libloading::Error| refused(error.to_string());
        // SAFETY: the generator defines these symbols with these types, and `entry.h` the bounds.
        unsafe {
            let table = |number: usize| {
                library.get::<*const Table>(format!("_lf_class_{number}")).map(|table| &**table)
            };
            let tables = bodies.classes.iter().enumerate().map(|(number, class)| {
                (class.language == Language::C).then(|| table(number)).transpose()
            });
            let tables = tables.collect::<Result<_, _>>().map_err(missing)?;
            let mut bounds = [std::ptr::null(); 2];
            library
                .get::<unsafe extern "C" fn(&Api, &mut [*const u8; 2])>("_lf_attach")
                .map_err(missing)?(api, &mut bounds);
            let variables = std::ptr::slice_from_raw_parts(
                bounds[0],
                bounds[1].addr().saturating_sub(bounds[0].addr()),
            );
            Ok(Library {
                path: path.to_owned(),
                tables,
                variables,
                at_first: (*variables).to_vec(),
            })
        }
    }

    /// Whether any global or static variable has been changed.
    pub fn has_used_globals(&self) -> bool {
        // SAFETY: the library is still loaded. A thread that is writing there can only change the answer.
        unsafe {
            libc::memcmp(self.variables.cast(), self.at_first.as_ptr().cast(), self.at_first.len())
                != 0
        }
    }
}
