//! Names the shared library.

use std::env;

fn main() -> Result<(), env::VarError> {
    // Nothing here depends on a file. Without such a line, Cargo would run this again whenever one changes.
    println!("cargo::rerun-if-env-changed=TARGET");

    // The interface only ever grows, so the SONAME stays at 0 whatever the version.
    if env::var("CARGO_CFG_TARGET_VENDOR")? == "apple" {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-install_name,@rpath/libhyh.0.dylib");
    } else if env::var_os("CARGO_CFG_UNIX").is_some() {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,libhyh.so.0");
    }
    Ok(())
}
