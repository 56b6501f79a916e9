//! The layers import one way, and the files of a folder form no circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;
use syn::visit::Visit;

/// Each may import only from those before it.
const LAYERS: [&str; 13] = [
    "base",
    "model",
    "read",
    "analysis",
    "passes",
    "space",
    "zone",
    "reduction",
    "search",
    "question",
    "evidence",
    "api",
    "app",
];

/// The path of a module or an item, from the root of its crate or as it is written.
type Names = Vec<String>;

/// The paths that a file mentions outside its inline tests.
#[derive(Default)]
struct File {
    paths: Vec<Names>,
    /// What `use` brings into scope, by its name there.
    uses: BTreeMap<String, Names>,
}

impl File {
    fn add_use(&mut self, mut path: Names, tree: &syn::UseTree) {
        let (item, name) = match tree {
            syn::UseTree::Path(next) => {
                path.push(next.ident.to_string());
                return self.add_use(path, &next.tree);
            }
            syn::UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.add_use(path.clone(), tree));
            }
            syn::UseTree::Glob(_) => return self.paths.push(path),
            syn::UseTree::Name(used) => (&used.ident, &used.ident),
            syn::UseTree::Rename(used) => (&used.ident, &used.rename),
        };
        path.extend((item != "self").then(|| item.to_string()));
        let name = if name == "self" { path[path.len() - 1].clone() } else { name.to_string() };
        self.uses.insert(name, path.clone());
        self.paths.push(path);
    }
}

impl Visit<'_> for File {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(Vec::new(), &item.tree);
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if item.ident != "tests" {
            syn::visit::visit_item_mod(self, item);
        }
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.paths.push(path.segments.iter().map(|part| part.ident.to_string()).collect());
        }
        syn::visit::visit_path(self, path);
    }
}

/// The files of a crate, by their module.
#[derive(Default)]
struct Crate(BTreeMap<Names, File>);

impl Crate {
    fn open(folder: &str) -> Self {
        let (mut files, root) =
            (Self::default(), Path::new(env!("CARGO_MANIFEST_DIR")).join(folder));
        let mut pending = vec![root.clone()];
        while let Some(path) = pending.pop() {
            if path.is_dir() {
                pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                files.add(
                    path.strip_prefix(&root).unwrap(),
                    &std::fs::read_to_string(&path).unwrap(),
                );
            }
        }
        files
    }

    fn of(texts: &[(&str, &str)]) -> Self {
        let mut files = Self::default();
        texts.iter().for_each(|(path, text)| files.add(Path::new(path), text));
        files
    }

    fn add(&mut self, path: &Path, text: &str) {
        let mut module: Names =
            path.with_extension("").iter().map(|part| part.to_string_lossy().into()).collect();
        module.pop_if(|last| last == "mod" || last == "lib");
        if module != ["main"] && !module.iter().any(|part| part == "tests") {
            self.0.entry(module).or_default().visit_file(&syn::parse_file(text).unwrap());
        }
    }

    /// The module that defines what `path` names in `from`, past any `pub use`. For an item of
    /// another crate, that is the module which imports it.
    fn resolve(&self, from: &Names, path: &[String]) -> Names {
        let mut module = from.clone();
        for (at, name) in path.iter().enumerate() {
            let child = [&module[..], std::slice::from_ref(name)].concat();
            match (name.as_str(), self.0.get(&module).and_then(|file| file.uses.get(name))) {
                ("crate", _) => module.clear(),
                ("super", _) => drop(module.pop()),
                ("self", _) => {}
                _ if self.0.contains_key(&child) => module = child,
                (_, Some(used)) if used[0] != *name => {
                    return self.resolve(&module, &[used, &path[at + 1..]].concat());
                }
                _ => break,
            }
        }
        module
    }

    fn imports(&self) -> BTreeSet<(Names, Names)> {
        let of_file = |(from, file): (&Names, &File)| -> Vec<_> {
            file.paths.iter().map(|path| (from.clone(), self.resolve(from, path))).collect()
        };
        self.0.iter().flat_map(of_file).filter(|(from, to)| from != to).collect()
    }

    fn against_the_layers(&self) -> Vec<String> {
        let layer = |module: &Names| match module.first() {
            Some(name) => LAYERS.iter().position(|layer| layer == name).expect("it is a layer"),
            None => LAYERS.len(),
        };
        let upwards = self.imports().into_iter().filter(|(from, to)| layer(from) < layer(to));
        upwards.map(|(from, to)| format!("{} imports {}", from.join("::"), to.join("::"))).collect()
    }

    /// Within a folder, each subfolder counts as one file.
    fn circles(&self) -> Vec<String> {
        let imports = self.imports();
        let (mut graph, mut entries) = (DiGraph::new(), BTreeMap::new());
        for (from, to) in &imports {
            let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
            let [from, to] = [from, to].map(|names| {
                let entry = names[..names.len().min(shared + 1)].join("::");
                *entries.entry((shared, entry.clone())).or_insert_with(|| graph.add_node(entry))
            });
            graph.add_edge(from, to, ());
        }
        let circles = tarjan_scc(&graph).into_iter().filter(|circle| circle.len() > 1);
        let sorted =
            circles.map(|circle| BTreeSet::from_iter(circle.iter().map(|&at| &*graph[at])));
        sorted.map(|names| Vec::from_iter(names).join(", ")).collect()
    }
}

#[test]
fn the_layers_import_one_way() {
    let pdta = Crate::open("src");
    assert!(LAYERS.iter().all(|layer| pdta.0.contains_key(&vec![layer.to_string()])));
    assert_eq!(pdta.against_the_layers(), [""; 0]);
}

#[test]
fn no_files_form_a_circle() {
    assert_eq!(Crate::open("src").circles(), [""; 0]);
    assert_eq!(Crate::open("reference/src").circles(), [""; 0]);
}

#[test]
fn an_import_against_the_layers_is_found_behind_a_re_export() {
    let files = Crate::of(&[
        ("lib.rs", "pub use api::Outcome;"),
        ("api/mod.rs", "pub use outcome::Outcome;"),
        ("api/outcome.rs", "use crate::search::rules; pub struct Outcome;"),
        ("search/mod.rs", ""),
        ("search/rules.rs", "fn end() -> crate::Outcome {}"),
    ]);
    assert_eq!(files.against_the_layers(), ["search::rules imports api::outcome"]);
}

#[test]
fn a_circle_is_found_through_a_subfolder() {
    let files = Crate::of(&[
        ("read/mod.rs", "pub use load::load;"),
        ("read/load.rs", "use super::parts::{attach, Draft};"),
        ("read/parts/mod.rs", "pub struct Draft;"),
        ("read/parts/attach.rs", "use crate::read::load;"),
    ]);
    assert_eq!(files.circles(), ["read::load, read::parts"]);
}
