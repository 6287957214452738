//! Writes the man pages and shell completions of all programs, for a release.
//!
//!     cargo run --example manuals -- DIR
//!
//! They go into `DIR/man/man1` and `DIR/completions`.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use clap_complete::Shell;

fn main() -> Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).context("usage: manuals DIR")?);
    let (pages, completions) = (folder.join("man/man1"), folder.join("completions"));
    fs::create_dir_all(&pages)?;
    fs::create_dir_all(&completions)?;
    for mut command in astern::commands() {
        let name = command.get_name().to_owned();
        clap_mangen::generate_to(command.clone(), &pages)?;
        for shell in [Shell::Bash, Shell::Zsh, Shell::Fish] {
            clap_complete::generate_to(shell, &mut command, &name, &completions)?;
        }
    }
    Ok(())
}
