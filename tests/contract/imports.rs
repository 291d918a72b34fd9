//! The files of `src/riccati` do not import each other in a circle.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).expect("a folder").map(|entry| entry.expect("an entry").path());
    entries.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

/// The paths of a `use`, without its braces.
fn expand(tree: &str) -> Vec<String> {
    let Some((prefix, rest)) = tree.split_once('{') else { return vec![tree.to_owned()] };
    let mut depth = 0;
    let is_separator = |letter: char| {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        letter == ',' && depth == 0
    };
    let parts = rest.strip_suffix('}').expect("a closing brace").split(is_separator);
    parts.flat_map(expand).map(|part| format!("{prefix}{part}")).collect()
}

/// The file that holds what `file` imports by that `path`, unless it lies outside the `top` folder.
fn resolve(top: &Path, file: &Path, path: &str) -> Option<PathBuf> {
    let (mut module, rest) = match (path.strip_prefix("crate::riccati::"), file.ends_with("mod.rs")) {
        (Some(rest), _) => (top.to_owned(), rest),
        (None, true) if path.starts_with("super::") => (file.parent()?.parent()?.to_owned(), &path[7..]),
        (None, true) => (file.parent()?.to_owned(), path),
        (None, false) => (file.parent()?.to_owned(), path.strip_prefix("super::")?),
    };
    for name in rest.split("::") {
        if module.join(name).with_extension("rs").is_file() {
            return Some(module.join(name).with_extension("rs"));
        } else if name.is_empty() || !module.join(name).is_dir() {
            break;
        }
        module.push(name);
    }
    Some(module.join("mod.rs")).filter(|found| found != file)
}

#[test]
fn the_riccati_files_have_no_circle() {
    let top = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/riccati");
    let imports_of = |file: PathBuf| {
        let text = fs::read_to_string(&file).expect("a file").replace("\npub use ", "\nuse ");
        let trees = text.split("\nuse ").skip(1).filter_map(|rest| rest.split(';').next());
        let paths = trees.flat_map(|tree| expand(&tree.split_whitespace().collect::<String>()));
        (file.clone(), Vec::from_iter(paths.filter_map(|path| resolve(&top, &file, &path))))
    };
    let mut left = BTreeMap::from_iter(files_in(&top).into_iter().map(imports_of));
    assert!(left[&top.join("update.rs")].contains(&top.join("refactor.rs")), "the imports are not read");
    while let Some(file) = left.keys().find(|&file| left[file].iter().all(|used| !left.contains_key(used))) {
        left.remove(&file.clone());
    }
    assert!(left.is_empty(), "these are in a circle, or import one: {:#?}", left.keys());
}
