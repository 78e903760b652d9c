//! Reads the imports of the core: none goes up a layer, and none is part of a circle.

use std::collections::BTreeMap;
use std::path::Path;

const LAYERS: [&str; 6] = ["utils", "data", "panel", "design", "infer", "input"];

/// The code of each module, without its comments and tests.
fn read(path: &Path, module: &str, all: &mut BTreeMap<String, String>) {
    for path in path.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = format!("{module}::{}", path.file_stem().unwrap().to_str().unwrap());
        if path.is_dir() {
            read(&path, &name, all);
        } else if !name.ends_with("::tests") && name != "crate::fixture" {
            let text = std::fs::read_to_string(path).unwrap();
            let lines = text.lines().take_while(|&line| line != "mod tests {");
            let code = lines.filter(|line| !line.trim().starts_with("//")).collect();
            all.insert(name.replace("::mod", ""), code);
        }
    }
}

/// Every path in `code`, with `a::{b, c}` as two.
fn paths(code: &str) -> Vec<String> {
    let in_path = |c: char| c.is_alphanumeric() || "_:".contains(c);
    let mut found: Vec<String> = code.split(|c| !in_path(c)).map(String::from).collect();
    for (at, _) in code.match_indices("::{") {
        let stem = code[..at].rsplit(|c| !in_path(c)).next().unwrap();
        let items = code[at + 3..].split('}').next().unwrap().split(',');
        found.extend(items.map(|item| format!("{stem}::{}", item.trim())));
    }
    found.into_iter().filter(|path| path.contains("::") && !path.ends_with(':')).collect()
}

#[test]
fn imports_go_down_and_never_in_a_circle() {
    let mut all = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "crate", &mut all);
    let exported = paths(&all.remove("crate::lib").unwrap());
    let target = |from: &str, path: &str| {
        let path = match path.split_once("::")? {
            ("super", rest) => format!("{}::{rest}", from.rsplit_once("::")?.0),
            ("crate", rest) => {
                let short = |full: &&String| full.rsplit("::").next() == rest.split("::").next();
                format!("crate::{}", exported.iter().find(short).map_or(rest, |full| full))
            }
            _ => format!("{from}::{path}"),
        };
        let holds = |module: &&String| format!("{path}::").starts_with(&format!("{module}::"));
        all.keys().rfind(holds).filter(|&module| module != from)
    };
    let layer = |module: &str| {
        let folder = module.split("::").nth(1).unwrap();
        LAYERS.iter().position(|&layer| layer == folder).expect("every file is in a layer")
    };
    let mut imports = Vec::new();
    for (from, code) in &all {
        for to in paths(code).iter().filter_map(|path| target(from, path)) {
            assert!(layer(to) <= layer(from), "{from} imports {to}, from a higher layer");
            imports.push((from, to));
        }
    }
    assert!(imports.len() > all.len(), "the imports were not read");
    // Whatever leads to a file that imports nothing is in no circle.
    while let Some(at) = imports.iter().position(|one| imports.iter().all(|next| next.0 != one.1)) {
        imports.swap_remove(at);
    }
    assert!(imports.is_empty(), "these lead into a circle: {imports:#?}");
}
