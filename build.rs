//! Names the condition `has_std`, and tells the tests which machine they are for.

use std::env;

fn main() -> Result<(), env::VarError> {
    // Nothing here depends on a file. Without such a line, Cargo would run this again whenever one changes.
    println!("cargo::rerun-if-env-changed=TARGET");

    println!("cargo::rustc-check-cfg=cfg(has_std)");
    if env::var("CARGO_CFG_TARGET_OS")? != "none" && env::var_os("CARGO_FEATURE_NO_STD").is_none() {
        println!("cargo::rustc-cfg=has_std");
    }

    println!("cargo::rustc-env=HYH_TARGET={}", env::var("TARGET")?);
    println!("cargo::rustc-env=HYH_HOST={}", env::var("HOST")?);
    Ok(())
}
