//! Runs the system's C compiler.

mod cache;

use cache::Cache;
use indexmap::IndexSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::{env, fs, io, thread};

#[derive(Clone, Debug, Default)]
pub struct Job {
    /// Generated C, a compilation unit each.
    pub units: Vec<String>,
    /// The user's own C files.
    pub files: Vec<PathBuf>,
    /// By name. They count as the system's, so that a fault in a macro is blamed on its use.
    pub headers: Vec<(&'static str, &'static str)>,
    pub folders: Vec<PathBuf>,
    pub compile_flags: Vec<&'static str>,
    pub link_flags: Vec<&'static str>,
}

pub struct Product {
    pub path: PathBuf,
    pub warnings: String,
    pub dependencies: Vec<PathBuf>,
    _folder: Option<tempfile::TempDir>,
}

fn words(variable: &str) -> Vec<String> {
    env::var(variable).unwrap_or_default().split_whitespace().map(str::to_owned).collect()
}

fn compiler() -> Command {
    let words = words("CC");
    let mut command = Command::new(words.first().map_or("cc", String::as_str));
    command.args(words.iter().skip(1)).stdin(Stdio::null());
    command
}

/// The command's output and its warnings, or its errors.
fn run(command: &mut Command) -> Result<(Vec<u8>, String), String> {
    let name = command.get_program().display().to_string();
    let output = command.output().map_err(|error| {
        format!(
            "this program has C code, but the C compiler `{name}` cannot be run: {error}\n\
             Install gcc or clang (on Debian, the package build-essential), or set CC to a compiler."
        )
    })?;
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    match output.status.success() {
        true => Ok((output.stdout, said)),
        false => Err(format!("the C compiler `{name}` refused the program\n{}", said.trim_end())),
    }
}

fn unwritable(error: io::Error) -> String {
    format!("cannot write the files for the C compiler: {error}")
}

/// The prerequisites in a rule that the compiler wrote for make.
fn prerequisites(rule: &str) -> Vec<PathBuf> {
    let list = rule.split_once(": ").map_or("", |(_, list)| list);
    let list =
        list.replace("\\\n", " ").replace("\\ ", "\0").replace("\\#", "#").replace("$$", "$");
    list.split_whitespace()
        .filter_map(|name| std::path::absolute(name.replace('\0', " ")).ok())
        .collect()
}

impl Job {
    /// Writes the headers, and gives a way to make commands that find them.
    fn set_up(&self, workshop: &Path) -> io::Result<impl Fn() -> Command> {
        let include = workshop.join("include");
        for (name, text) in &self.headers {
            let path = include.join(name);
            fs::create_dir_all(path.parent().unwrap_or(&include))?;
            fs::write(path, text)?;
        }
        Ok(move || {
            let mut command = compiler();
            command.args(&self.compile_flags).arg("-isystem").arg(&include);
            for folder in &self.folders {
                command.arg("-iquote").arg(folder).arg("-idirafter").arg(folder);
            }
            command.args(words("CPPFLAGS")).args(words("CFLAGS"));
            command
        })
    }

    /// Bytes that are not UTF-8 come out as escapes, since they can only be in a literal.
    pub fn preprocess(&self, file: &Path) -> Result<String, String> {
        let workshop = tempfile::TempDir::new().map_err(unwritable)?;
        let command = self.set_up(workshop.path()).map_err(unwritable)?;
        let file = if file.as_os_str().as_encoded_bytes().starts_with(b"-") {
            &Path::new(".").join(file)
        } else {
            file
        };
        let (bytes, _) = run(command().args(["-E", "-x", "c"]).arg(file))?;
        let chunks = bytes.utf8_chunks().map(|chunk| {
            chunk
                .invalid()
                .iter()
                .fold(chunk.valid().to_owned(), |text, byte| text + &format!("\\{byte:03o}"))
        });
        // The folder's name changes from run to run, and must not reach the cache's key.
        Ok(chunks.collect::<String>().replace(&*workshop.path().to_string_lossy(), "cellr"))
    }

    /// Leaves `product` in the workshop. Returns the warnings, and the user's files that were read.
    fn carry_out(&self, workshop: &Path) -> Result<(String, Vec<PathBuf>), String> {
        let command = self.set_up(workshop).map_err(unwritable)?;
        let mut sources = Vec::new();
        for (index, text) in self.units.iter().enumerate() {
            sources.push(workshop.join(format!("{index}.c")));
            fs::write(&sources[index], text).map_err(unwritable)?;
        }
        sources.extend(self.files.iter().cloned());
        let objects: Vec<_> =
            (0..sources.len()).map(|index| workshop.join(format!("{index}.o"))).collect();
        let mut outcomes = vec![Ok(String::new()); sources.len()];
        let waiting = Mutex::new(sources.iter().zip(&objects).zip(&mut outcomes));
        let work = || {
            while let Some(((source, object), outcome)) =
                waiting.lock().ok().and_then(|mut rest| rest.next())
            {
                *outcome = run(command().args(["-MD", "-c"]).arg(source).arg("-o").arg(object))
                    .map(|(_, said)| said);
            }
        };
        let threads = thread::available_parallelism().map_or(1, usize::from).min(sources.len());
        thread::scope(|scope| (0..threads).for_each(|_| _ = scope.spawn(work)));
        // A preamble that several units share draws the same warning from each.
        let mut said: IndexSet<String> = outcomes.into_iter().collect::<Result<_, _>>()?;
        let mut link = compiler();
        link.args(words("CFLAGS")).args(&objects).arg("-o").arg(workshop.join("product"));
        said.insert(
            run(link.args(words("LDFLAGS")).args(&self.link_flags).args(words("LDLIBS")))?.1,
        );
        let rules =
            objects.iter().filter_map(|object| fs::read_to_string(object.with_extension("d")).ok());
        let is_users = |path: &PathBuf| {
            let is_systems = path.starts_with("/usr/include") || path.starts_with("/usr/lib");
            !is_systems && !path.starts_with(workshop)
        };
        let inputs: IndexSet<_> =
            rules.flat_map(|rule| prerequisites(&rule)).filter(is_users).collect();
        Ok((said.into_iter().collect(), inputs.into_iter().collect()))
    }

    /// If the compiler refuses the job, it gets `otherwise`. The errors are those of the first try.
    pub fn build(&self, otherwise: impl FnOnce() -> Option<Job>) -> Result<Product, String> {
        let settings = ["CC", "CPPFLAGS", "CFLAGS", "LDFLAGS", "LDLIBS"].map(words);
        let key = cache::digest([format!("{self:?} {settings:?} {}", env::consts::ARCH)]);
        let mut cache = Cache::open();
        if let Some((path, dependencies)) = cache.find(&key) {
            return Ok(Product { path, warnings: String::new(), dependencies, _folder: None });
        }
        let workshop = cache.workshop().map_err(unwritable)?;
        let (warnings, dependencies) = self.carry_out(workshop.path()).or_else(|errors| {
            otherwise().and_then(|job| job.carry_out(workshop.path()).ok()).ok_or(errors)
        })?;
        let path = cache
            .store(&key, &workshop.path().join("product"), &dependencies)
            .map_err(unwritable)?;
        Ok(Product { path, warnings, dependencies, _folder: cache.temporary })
    }
}
