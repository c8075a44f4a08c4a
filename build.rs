//! Applies `patches/hdf5` to the HDF5 1.14.6 that `hdf5-metno-src` builds.
//!
//! Each patch changes one C file, and says why and when it can be dropped. The patched files are
//! compiled again, and are linked in place of their originals. `tests/python/test_hdf5.py` has a
//! case for each.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

// This is checked while the script is compiled, which is minutes before it could run.
const _: () = assert!(
    option_env!("HDF5_DIR").is_none(),
    "HDF5_DIR is set, which would link the HDF5 of another program. dommage builds its own private \
     copy, since it reads files that a plain HDF5 1.14 refuses. Build with `make`, or unset the \
     variable for this command: `env -u HDF5_DIR cargo build`"
);

const PATCHES: &str = "patches/hdf5";

/// The value of a variable in the text of a `CMakeCache.txt`.
fn cmake_setting<'a>(cache: &'a str, name: &str) -> Result<&'a str, String> {
    let line = cache
        .lines()
        .find(|line| line.split(':').next() == Some(name));
    let value = line.and_then(|line| Some(line.split_once('=')?.1));
    value.ok_or_else(|| format!("the CMake cache of HDF5 has no {name}"))
}

/// Writes into `out` the patched copy of the C file that bears the patch's name.
fn apply(patch_path: &Path, sources: &Path, out: &Path) -> Result<PathBuf, Box<dyn Error>> {
    let name = patch_path.with_extension("c");
    let name = name.file_name().ok_or("a patch has no name")?;

    // Git may have given a checkout on Windows other line ends.
    let patch = fs::read_to_string(patch_path)?.replace("\r\n", "\n");
    let original = fs::read_to_string(sources.join(name))?;
    let patched = diffy::apply(&original, &diffy::Patch::from_str(&patch)?)
        .map_err(|error| format!("{} does not fit HDF5: {error}", patch_path.display()))?;

    fs::write(out.join(name), patched)?;
    Ok(out.join(name))
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={PATCHES}");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let built = PathBuf::from(env::var("DEP_HDF5SRC_ROOT")?).join("build");
    let cache = fs::read_to_string(built.join("CMakeCache.txt"))?;
    let sources = Path::new(cmake_setting(&cache, "CMAKE_HOME_DIRECTORY")?).join("src");

    let mut compiler = cc::Build::new();
    compiler.includes([
        sources.clone(),
        sources.join("H5FDsubfiling"),
        built.join("src"),
    ]);
    compiler
        .define("_GNU_SOURCE", None)
        .define("_FILE_OFFSET_BITS", "64");
    // The library's structures have more members when its assertions are on.
    if cmake_setting(&cache, "CMAKE_BUILD_TYPE")? != "Debug" {
        compiler.define("NDEBUG", None);
    }

    let mut patches = Vec::new();
    for entry in fs::read_dir(PATCHES)? {
        patches.push(entry?.path());
    }
    patches.retain(|path| path.extension().is_some_and(|suffix| suffix == "patch"));
    patches.sort();
    for patch in patches {
        compiler.file(apply(&patch, &sources, &out)?);
    }

    // HDF5 needs this library on Windows, and its crate does not say so.
    if env::var("CARGO_CFG_TARGET_OS")? == "windows" {
        println!("cargo::rustc-link-lib=shlwapi");
    }
    // Linked whole, these define their symbols before the linker looks for them in the library.
    compiler
        .warnings(false)
        .link_lib_modifier("+whole-archive")
        .try_compile("hdf5_patched")?;
    Ok(())
}
