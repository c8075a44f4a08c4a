//! Mends HDF5 1.14.6, since later versions need a newer CMake than Debian 12 has.
//!
//! It must read two kinds of header that HDF5 2.0 writes in its newest format, and must not be
//! trapped by a damaged heap. So some files of the library that `hdf5-metno-src` built are compiled
//! again, each with a line or two replaced, and are linked in place of their originals.
//! `tests/python/test_hdf5.py` has a case for each.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// Text of a source file, and what replaces it.
type Edit = (&'static str, &'static str);

/// Version 5 of a type adds complex numbers, and is otherwise version 4.
const DATATYPE: &[Edit] = &[("version > H5O_DTYPE_VERSION_LATEST)", "version > 5)")];

/// Version 5 of a layout differs from version 4 only in the index of its chunks.
const LAYOUT: &[Edit] = &[(
    "mesg->version > H5O_LAYOUT_VERSION_4)",
    "mesg->version > 5)",
)];

/// There, the size of a filtered chunk is as wide as any length of the file, and no longer follows
/// from the size of a plain chunk. A plain size of 0 tells this to the decoder, which does not see
/// the layout.
const CHUNK_INDEX: &[Edit] = &[
    (
        ".chunk_size = idx_info->layout->size;",
        ".chunk_size = ((const H5O_layout_t *)((const char *)idx_info->layout - \
         offsetof(H5O_layout_t, u.chunk)))->version == 5 ? 0 : idx_info->layout->size;",
    ),
    (
        "ctx->chunk_size_len = 1 + ",
        "ctx->chunk_size_len = udata->chunk_size == 0 ? H5F_SIZEOF_SIZE(udata->f) : 1 + ",
    ),
];

/// A list of free blocks may go round in a loop. Only a writer needs it, and we add to no file with
/// such a heap.
const LOCAL_HEAP: &[Edit] = &[(
    "free_block = heap->free_block;",
    "free_block = H5HL_FREE_NULL;",
)];

/// An object of no size would be read again and again.
const GLOBAL_HEAP: &[Edit] = &[(
    "if (H5_IS_BUFFER_OVERFLOW(begin, need, p_end))",
    "if (need == 0 || H5_IS_BUFFER_OVERFLOW(begin, need, p_end))",
)];

/// Room for a string is made before its length is checked, and a damaged one may claim 4 GB. 16 MB
/// are allowed.
const STRINGS: &[Edit] = &[(
    "s, &seq_len) < 0)",
    "s, &seq_len) < 0 || seq_len > (1 << 24))",
)];

const FILES: [(&str, &[Edit]); 8] = [
    ("H5Tconv_vlen.c", STRINGS),
    ("H5HLcache.c", LOCAL_HEAP),
    ("H5HGcache.c", GLOBAL_HEAP),
    ("H5Odtype.c", DATATYPE),
    ("H5Olayout.c", LAYOUT),
    ("H5Dbtree2.c", CHUNK_INDEX),
    ("H5Dearray.c", CHUNK_INDEX),
    ("H5Dfarray.c", CHUNK_INDEX),
];

fn setting<'a>(cache: &'a str, name: &str) -> Result<&'a str, String> {
    let line = cache
        .lines()
        .find(|line| line.split(':').next() == Some(name));
    let value = line.and_then(|line| Some(line.split_once('=')?.1));
    value.ok_or_else(|| format!("the CMake cache of HDF5 has no {name}"))
}

fn edited(path: &Path, edits: &[Edit]) -> Result<String, Box<dyn Error>> {
    // An assertion of the library holds that a chunk's size is above 0.
    let mut text = fs::read_to_string(path)?.replace("assert(udata->chunk_size > 0);", "");
    for (old, new) in edits {
        if !text.contains(old) {
            return Err(format!(
                "{} is not that of HDF5 1.14.6: it lacks `{old}`",
                path.display()
            )
            .into());
        }
        text = text.replace(old, new);
    }
    Ok(text)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let built = PathBuf::from(env::var("DEP_HDF5SRC_ROOT")?).join("build");
    let cache = fs::read_to_string(built.join("CMakeCache.txt"))?;
    let sources = Path::new(setting(&cache, "CMAKE_HOME_DIRECTORY")?).join("src");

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
    if setting(&cache, "CMAKE_BUILD_TYPE")? != "Debug" {
        compiler.define("NDEBUG", None);
    }
    for (name, edits) in FILES {
        fs::write(out.join(name), edited(&sources.join(name), edits)?)?;
        compiler.file(out.join(name));
    }
    // HDF5 needs this library on Windows, and its crate does not say so.
    if env::var("CARGO_CFG_TARGET_OS")? == "windows" {
        println!("cargo::rustc-link-lib=shlwapi");
    }
    // Linked whole, these define their symbols before the linker looks for them in the library.
    compiler
        .warnings(false)
        .link_lib_modifier("+whole-archive")
        .try_compile("hdf5_mended")?;
    Ok(())
}
