//! The manual says what the product does. Its Rust blocks run as the crate's doctests.
#![cfg(feature = "cli")]

use std::process::Command;

use common::{files, read, repository};
use jobexpr::{EvalOptions, FunctionLibrary, PathFormat, evaluate_expression};

mod common;

#[test]
fn the_language_page_has_every_builtin() {
    let page = read(repository("docs/openjd.md"));
    let library = FunctionLibrary::new().with_host_context(&[]);
    let entry = |name: &str| match name.strip_prefix("__property_") {
        Some(property) => Some(format!("`p.{}`", property.trim_end_matches('_'))),
        None => (!name.starts_with("__")).then(|| format!("`{name}(")),
    };
    let first_cells: String = page.lines().filter_map(|line| line.split(" | ").next()).collect();
    let missing: Vec<_> =
        library.names().into_iter().filter_map(entry).filter(|entry| !first_cells.contains(entry)).collect();
    assert_eq!(missing, [""; 0]);
}

#[test]
fn the_language_page_has_true_examples() {
    let page = read(repository("docs/openjd.md"));
    let examples: Vec<_> = page
        .lines()
        .filter(|line| line.matches(" |").count() == 4)
        .filter_map(|line| {
            let (rest, result) = line.strip_suffix("` |")?.rsplit_once("` | `")?;
            Some((rest.rsplit_once("| `")?.1, result))
        })
        .collect();
    assert!(examples.len() > 50, "{}", examples.len());
    for (example, result) in examples {
        let value = evaluate_expression(example, &EvalOptions::new().path_format(PathFormat::Posix));
        assert_eq!(value.map(|value| value.to_string()).as_deref(), Ok(result), "{example}");
    }
}

#[test]
#[cfg(all(unix, feature = "jx"))]
fn every_command_has_an_example_that_works() {
    let help = common::jobexpr(&["--help"], "").success();
    let listing = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = listing.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = names.filter(|name| !matches!(*name, "" | "help")).collect();
    assert!(names.len() >= 8, "{help}");
    for name in names {
        let help = common::jobexpr(&[name, "--help"], "").success();
        let example = help.split_once("Example:\n").expect(name).1;
        assert_eq!(shell(example).status, 0, "{example}");
    }
    assert_eq!(shell("jobexpr --version").out, concat!("jobexpr ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn every_link_to_a_file_leads_to_one() {
    for page in pages() {
        let text = read(&page);
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        let is_file = |target: &&str| target.contains(['.', '/']) && !target.contains([':', ' ', '\'']);
        for target in targets.filter(is_file) {
            assert!(page.with_file_name(target).exists(), "{}: {target}", page.display());
        }
    }
}

fn pages() -> Vec<std::path::PathBuf> {
    [files("docs", ".md"), vec![repository("README.md")]].concat()
}

/// Runs a shell command in which `jobexpr` is ours. Its errors are among its output.
#[cfg(unix)]
fn shell(command: &str) -> common::Ended {
    let binary = std::path::Path::new(env!("CARGO_BIN_EXE_jobexpr"));
    let path = format!("{}:{}", binary.parent().unwrap().display(), std::env::var("PATH").unwrap());
    common::run(Command::new("sh").arg("-c").arg(format!("({command}) 2>&1")).env("PATH", path), "")
}

/// In a `console` block, each `$` line is a command, and what follows is all that it prints.
#[test]
#[cfg(unix)]
fn every_console_block_is_true() {
    let mut count = 0;
    for page in pages() {
        for block in read(&page).split("```console").skip(1) {
            for example in block.split_once("\n```").unwrap().0.split("\n$ ").skip(1) {
                let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
                let ended = shell(command);
                assert_eq!(ended.out.trim_end(), expected, "{}: {command}", page.display());
                count += 1;
            }
        }
    }
    assert!(count > 0);
}
