//! Names the shared library, and warns of flags that tie the libraries to one kind of processor.

use std::env;

fn main() -> Result<(), env::VarError> {
    // Nothing here depends on a file. Without such a line, Cargo would run this again whenever one changes.
    println!("cargo::rerun-if-env-changed=TARGET");
    let system = env::var("CARGO_CFG_TARGET_OS")?;

    // The interface only ever grows, so the SONAME stays at 0 whatever the version.
    if env::var("CARGO_CFG_TARGET_VENDOR")? == "apple" {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-install_name,@rpath/libhyh.0.dylib");
    } else if system == "android" {
        // An app holds only libraries whose names end in .so, and newer devices have pages of 16 KiB.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,libhyh.so,-z,max-page-size=16384");
    } else if env::var_os("CARGO_CFG_UNIX").is_some() {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,libhyh.so.0");
    }

    // Firmware is meant for one processor.
    if system != "none" {
        env::var("CARGO_ENCODED_RUSTFLAGS")?.split('\x1f').for_each(warn_of_processor);
    }
    Ok(())
}

fn warn_of_processor(flag: &str) {
    // rustc takes both spellings. A feature such as crt-static says nothing of the processor.
    let flag = flag.replace("target_", "target-");
    let adds_instructions = flag.contains("target-feature=") && flag.replace("+crt-static", "").contains('+');
    if flag.contains("target-cpu=") || adds_instructions {
        println!(
            "cargo::warning=`{flag}`, from RUSTFLAGS or Cargo's configuration, applies to all of hyh, which may then \
             crash on other processors. hyh needs no such flag: it chooses its kernels at run time."
        );
    }
}
