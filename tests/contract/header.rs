//! The committed header is the generated one, and C reads it as Rust means it.

use hyh::ffi::{HYH_AUTO, HYH_LOW_RANK, HYH_REFACTOR, hyh_qp_report, hyh_report, hyh_stage, hyh_stage_f32};
use std::{env, fs, mem::offset_of, path::Path, process};

const COMMITTED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/include/hyh.h");

/// The header as cbindgen writes it from `src/ffi`.
fn generated() -> String {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut config = cbindgen::Config::from_file(root.join("cbindgen.toml")).expect("a valid cbindgen.toml");
    let version = ["MAJOR", "MINOR", "PATCH"].iter().zip(env!("CARGO_PKG_VERSION").split('.'));
    config.after_includes =
        Some(version.map(|(part, number)| format!("\n#define HYH_VERSION_{part} {number}")).collect());
    let builder = cbindgen::Builder::new().with_config(config).with_src(root.join("src/ffi/mod.rs"));
    let mut header = Vec::new();
    builder.generate().expect("cbindgen reads the sources").write(&mut header);
    // cbindgen names the instances of a generic type with a suffix, which in C only `float` has.
    for_c_readers(&String::from_utf8_lossy(&header).replace("_f64", ""))
}

/// Leaves out the fences of Rust's comments, and their sections on safety, which repeat the rules and the arguments.
fn for_c_readers(header: &str) -> String {
    let mut parts = header.split(" *\n * # Safety\n");
    let first = parts.next().unwrap_or_default();
    let others = parts.map(|part| &part[part.find(" */").expect("a comment has an end")..]);
    let text = String::from_iter([first].into_iter().chain(others));
    text.split_inclusive('\n').filter(|line| !line.starts_with(" * ```")).collect()
}

#[test]
fn is_up_to_date() {
    let generated = generated();
    if env::var_os("HYH_REFRESH_HEADER").is_some_and(|value| value == "1") {
        fs::write(COMMITTED, &generated).expect("include/hyh.h is writable");
    }
    let committed = fs::read_to_string(COMMITTED).unwrap_or_default();
    assert!(
        committed.lines().eq(generated.lines()),
        "include/hyh.h is stale: run `HYH_REFRESH_HEADER=1 cargo test header` to rewrite it"
    );
}

/// Has the target's C compiler assert that each expression has its value. Nothing is run, so this
/// works when cross-compiling. The error is the compiler's output.
fn assert_in_c(name: &str, facts: &[(String, usize)]) -> Result<(), String> {
    let mut source = format!("#include <complex.h>\n#include <stddef.h>\n#include \"{COMMITTED}\"\n");
    for (index, (expression, value)) in facts.iter().enumerate() {
        source += &format!("typedef char fact_{index}[{expression} == {value} ? 1 : -1];\n");
    }
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}_{}.c", process::id()));
    fs::write(&file, source).expect("the target folder is writable");
    let mut build = cc::Build::new();
    build.target(env!("HYH_TARGET")).host(env!("HYH_HOST")).opt_level(0).debug(false).cargo_metadata(false);
    build.std("c99").warnings(true).warnings_into_errors(true);
    let output = build.get_compiler().to_command().args(["-pedantic", "-fsyntax-only"]).arg(&file).output();
    fs::remove_file(file).expect("the file was just written");
    let output = output.expect("a C compiler for the target is installed");
    if output.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&output.stderr).into()) }
}

fn size_of_field<Struct, Field>(_: fn(Struct) -> Field) -> usize {
    size_of::<Field>()
}

/// The size of a struct, and the offset and size of each field, as C expressions with Rust's values.
/// The fields are listed in the order that the interface fixes.
macro_rules! layout {
    ($name:ident: $($field:ident)+) => {{
        assert!([$(offset_of!($name, $field)),+].is_sorted(), "the fields have changed places");
        let name = stringify!($name);
        let mut facts = vec![(format!("sizeof({name})"), size_of::<$name>())];
        $(
            let field = stringify!($field);
            facts.push((format!("offsetof({name}, {field})"), offset_of!($name, $field)));
            facts.push((format!("sizeof((({name} *)0)->{field})"), size_of_field(|s: $name| s.$field)));
        )+
        facts
    }};
    (stage $name:ident) => {
        layout!($name: nu nx nb nc a lda b ldb q ldq r ldr s lds c ldc d ldd idxb row_major)
    };
}

#[test]
fn c_and_rust_agree_on_struct_layouts() {
    let report = layout!(hyh_report: stage updated refactored max_rank message);
    assert_eq!(size_of::<hyh_report>(), 4 * 4 + 128);
    let qp_report = layout!(hyh_qp_report: steps nonconvex objective primal_residual dual_residual message);
    let facts = [layout!(stage hyh_stage), layout!(stage hyh_stage_f32), report, qp_report].concat();
    assert_in_c("layouts", &facts).unwrap_or_else(|errors| panic!("{errors}"));
    let untrue = [("sizeof(hyh_report)".into(), size_of::<hyh_report>() + 1)];
    assert!(assert_in_c("untrue", &untrue).is_err(), "the compiler does not check the assertions");
}

#[test]
fn constants_have_their_fixed_values() {
    assert_eq!([HYH_AUTO, HYH_LOW_RANK, HYH_REFACTOR], [0, 1, 2]);
    let facts = [
        ("HYH_AUTO", "0"),
        ("HYH_LOW_RANK", "1"),
        ("HYH_REFACTOR", "2"),
        ("HYH_COLD", "0"),
        ("HYH_WARM", "1"),
        ("HYH_SHIFTED", "2"),
        ("HYH_INFEASIBLE", "1"),
        ("HYH_UNBOUNDED", "2"),
        ("HYH_STEP_LIMIT", "3"),
        ("HYH_BREAKDOWN", "4"),
        ("HYH_VERSION_MAJOR", env!("CARGO_PKG_VERSION_MAJOR")),
        ("HYH_VERSION_MINOR", env!("CARGO_PKG_VERSION_MINOR")),
        ("HYH_VERSION_PATCH", env!("CARGO_PKG_VERSION_PATCH")),
    ];
    let facts = facts.map(|(name, value)| (name.into(), value.parse().expect("a number")));
    assert_in_c("constants", &facts).unwrap_or_else(|errors| panic!("{errors}"));
}
