//! The process's one Python interpreter, found and loaded when a program first needs it.

use super::objects::Object;
use cellr_engine::value::Value;
use libloading::os::unix::Library;
use std::cell::Cell;
use std::ffi::{CString, c_char, c_int, c_void};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

pub type Raw = *mut c_void;

/// Declares the part of Python's stable ABI that is used.
macro_rules! abi {
    ($($function:ident($($param:ty),*) $(-> $result:ty)?;)* @ $($datum:ident)*) => {
        #[allow(non_snake_case)]
        pub struct Abi {
            $(pub $function: unsafe extern "C" fn($($param),*) $(-> $result)?,)*
            $(pub $datum: Raw,)*
        }

        impl Abi {
            fn find(library: &Library) -> Result<Abi, libloading::Error> {
                // SAFETY: these are the signatures that Python documents.
                unsafe {
                    Ok(Abi { $($function: *library.get(stringify!($function))?,)* $($datum: *library.get(stringify!($datum))?,)* })
                }
            }
        }
    };
}

abi! {
    Py_IsInitialized() -> c_int;
    Py_InitializeEx(c_int);
    Py_DecodeLocale(*const c_char, *mut usize) -> *mut c_void;
    PyEval_SaveThread() -> Raw;
    PyGILState_Ensure() -> c_int;
    PyGILState_Release(c_int);
    Py_CompileString(*const c_char, *const c_char, c_int) -> Raw;
    PyImport_ExecCodeModule(*const c_char, Raw) -> Raw;
    PyObject_GetAttrString(Raw, *const c_char) -> Raw;
    PyObject_CallObject(Raw, Raw) -> Raw;
    PyObject_Type(Raw) -> Raw;
    PyObject_Str(Raw) -> Raw;
    PyCFunction_NewEx(*const c_void, Raw, Raw) -> Raw;
    PyTuple_New(isize) -> Raw;
    PyTuple_Size(Raw) -> isize;
    PyTuple_GetItem(Raw, isize) -> Raw;
    PyTuple_SetItem(Raw, isize, Raw) -> c_int;
    PyLong_FromLongLong(i64) -> Raw;
    PyLong_AsLongLongAndOverflow(Raw, *mut c_int) -> i64;
    PyFloat_FromDouble(f64) -> Raw;
    PyFloat_AsDouble(Raw) -> f64;
    PyUnicode_FromStringAndSize(*const u8, isize) -> Raw;
    PyUnicode_AsUTF8AndSize(Raw, *mut isize) -> *const u8;
    PyErr_SetString(Raw, *const c_char);
    PyErr_Fetch(*mut Raw, *mut Raw, *mut Raw);
    PyErr_Clear();
    Py_IncRef(Raw);
    Py_DecRef(Raw);
    @ _Py_NoneStruct _Py_TrueStruct _Py_FalseStruct PyLong_Type PyFloat_Type PyUnicode_Type PyExc_RuntimeError
}

// SAFETY: the pointers are to statics of a library that stays loaded, and are used under the GIL.
unsafe impl Send for Abi {}
// SAFETY: as above.
unsafe impl Sync for Abi {}

/// Proof that this thread holds the global interpreter lock.
pub struct Gil(pub &'static Abi, c_int);

impl Abi {
    pub fn lock(&'static self) -> Gil {
        const WAS_UNLOCKED: c_int = 1;
        thread_local!(static HAS_STATE: Cell<bool> = const { Cell::new(false) });
        // SAFETY: the interpreter is initialised. The first hold is never given back in full, so
        // that the thread keeps its Python state between reactions.
        unsafe {
            if !HAS_STATE.replace(true) && (self.PyGILState_Ensure)() == WAS_UNLOCKED {
                (self.PyEval_SaveThread)();
            }
            Gil(self, (self.PyGILState_Ensure)())
        }
    }
}

impl Drop for Gil {
    fn drop(&mut self) {
        // SAFETY: it pairs with the call in `lock`.
        unsafe { (self.0.PyGILState_Release)(self.1) }
    }
}

pub struct Interpreter {
    pub abi: &'static Abi,
    /// The module that makes and runs programs.
    pub programs: Object,
}

const MODULES: [(&str, &str); 4] = [
    ("cellr_names", include_str!("cellr_names.py")),
    ("cellr_ports", include_str!("cellr_ports.py")),
    ("cellr_syntax", include_str!("cellr_syntax.py")),
    ("cellr_programs", include_str!("cellr_programs.py")),
];

const PROBE: &str = "import os, sys, sysconfig
get = lambda name: sysconfig.get_config_var(name) or ''
version = '%d.%d' % sys.version_info[:2]
print(sys.executable, version, sep='\\n')
for name in get('INSTSONAME'), get('LDLIBRARY'), 'libpython%s.so.1.0' % version:
    for folder in get('LIBDIR'), os.path.join(sys.base_prefix, 'lib'), '':
        print(os.path.join(folder, name))";

/// The library of the `python3` on the path, and that program's own path.
fn locate() -> Result<(Library, String), String> {
    let missing = |reason: &dyn std::fmt::Display| {
        format!(
            "this program has Python code, but `python3` cannot be run: {reason}\nInstall Python 3.10 or later (on Debian, the packages python3 and libpython3-dev)."
        )
    };
    let output = Command::new("python3")
        .args(["-c", PROBE])
        .stdin(Stdio::null())
        .output()
        .map_err(|error| missing(&error))?;
    let text = String::from_utf8_lossy(&output.stdout);
    let [program, version, names @ ..] = &text.lines().collect::<Vec<_>>()[..] else {
        return Err(missing(&String::from_utf8_lossy(&output.stderr).trim()));
    };

    let open = |name: &&str| {
        // SAFETY: loading Python runs nothing of consequence. Its extension modules need its symbols.
        unsafe { Library::open(Some(*name), libc::RTLD_NOW | libc::RTLD_GLOBAL) }.ok()
    };
    let library = names.iter().filter(|name| name.contains(".so")).find_map(open).ok_or_else(|| {
        format!("{program} comes without the shared library that cellr runs Python code with\nInstall it (on Debian, the package libpython{version}), or use a Python built with --enable-shared.")
    })?;
    Ok((library, (*program).to_owned()))
}

/// Also says whether the interpreter is cellr's own, rather than the host's.
fn initialise() -> Result<(Abi, bool), String> {
    // SAFETY: the function can be called at any time.
    let is_running = |abi: &Abi| unsafe { (abi.Py_IsInitialized)() } != 0;
    if let Some(abi) = Abi::find(&Library::this()).ok().filter(is_running) {
        return Ok((abi, false));
    }
    let (library, program) = locate()?;
    let library = std::mem::ManuallyDrop::new(library);
    let abi =
        Abi::find(&library).map_err(|error| format!("{program} is too old for cellr: {error}"))?;
    let program = CString::new(program).unwrap_or_default();
    // SAFETY: this is the documented way to start, and it runs once. The program's name leads Python
    // to its virtual environment.
    unsafe {
        if let Ok(set_name) = library.get::<unsafe extern "C" fn(*mut c_void)>("Py_SetProgramName")
        {
            set_name((abi.Py_DecodeLocale)(program.as_ptr(), std::ptr::null_mut()));
        }
        (abi.Py_InitializeEx)(0);
        (abi.PyEval_SaveThread)();
    }
    Ok((abi, true))
}

static INTERPRETER: OnceLock<Result<Interpreter, String>> = OnceLock::new();

extern "C" fn finish() {
    if let Some(Ok(interpreter)) = INTERPRETER.get() {
        let _ = interpreter.programs.call_method(c"finish", &[]);
    }
}

fn start() -> Result<Interpreter, String> {
    const FILE_INPUT: c_int = 257;
    let (abi, is_own) = initialise()?;
    let abi = &*Box::leak(Box::new(abi));
    let gil = abi.lock();
    let import = |(name, source): (&str, &str)| {
        let [name, source, file] =
            [name, source, "<cellr>"].map(|text| CString::new(text).unwrap_or_default());
        // SAFETY: the lock is held, and each result is checked.
        unsafe {
            let code =
                gil.own((abi.Py_CompileString)(source.as_ptr(), file.as_ptr(), FILE_INPUT))?;
            gil.own((abi.PyImport_ExecCodeModule)(name.as_ptr(), code.raw()))
        }
    };
    let [others @ .., programs] = MODULES;
    let programs = others
        .into_iter()
        .try_for_each(|module| import(module).map(drop))
        .and_then(|()| import(programs));
    let programs =
        programs.map_err(|reason| format!("cellr needs Python 3.10 or later: {reason}"))?;
    if is_own {
        programs.call_method(c"take_over", &[Value::text("cellr")])?;
        // SAFETY: the interpreter is never finalised, so the function can run at any time.
        unsafe { libc::atexit(finish) };
    }
    Ok(Interpreter { abi, programs })
}

impl Interpreter {
    pub fn get() -> Result<&'static Interpreter, String> {
        INTERPRETER.get_or_init(start).as_ref().map_err(String::clone)
    }
}
