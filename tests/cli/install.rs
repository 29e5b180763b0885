//! The two ways to install the command, each followed by a run far from the checkout.
//!
//! Both take their dependencies from one vendored folder, which stands for the registry, and build
//! without optimisation in one place. That keeps the two builds to a few minutes.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{feed, folder_with, piped};

const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");

fn succeed(command: &mut Command) -> String {
    feed(command, "").exits(0).stdout.clone()
}

fn cargo(args: &[&str]) -> Command {
    piped(env!("CARGO"), args)
}

struct Site(PathBuf);

impl Site {
    fn new() -> Site {
        let site = Site(Path::new(env!("CARGO_TARGET_TMPDIR")).join("install"));
        // Cargo takes a crate of one name and version to be the one that it has built before.
        let _ = fs::remove_dir_all(&site.0);
        fs::create_dir_all(site.home()).unwrap();
        let mut vendor = cargo(&["vendor", "--locked", "--respect-source-config"]);
        succeed(vendor.arg(site.registry()).current_dir(CHECKOUT));
        let config = format!(
            "source.crates-io.replace-with = 'vendored'
             source.vendored.directory = {:?}
             build.target-dir = {:?}
             profile.release.opt-level = 0",
            site.registry(),
            site.0.join("target"),
        );
        fs::write(site.home().join("config.toml"), config).unwrap();
        site
    }

    fn home(&self) -> PathBuf {
        self.0.join("home")
    }

    fn registry(&self) -> PathBuf {
        self.0.join("registry")
    }

    /// Adds the workspace's crates to the registry, as `cargo publish` would.
    fn publish(&self) {
        let built = self.0.join("packaged");
        let mut package = cargo(&["package", "--workspace", "--no-verify", "--allow-dirty"]);
        succeed(package.arg("--target-dir").arg(&built).current_dir(CHECKOUT));
        let files = built.join("package").read_dir().unwrap().map(|entry| entry.unwrap().path());
        for archive in files.filter(|file| file.extension() == Some("crate".as_ref())) {
            succeed(piped("tar", &["-xzf"]).arg(&archive).current_dir(self.registry()));
            let sum = succeed(piped("sha256sum", &[]).arg(&archive));
            let sums = serde_json::json!({ "files": {}, "package": sum.split(' ').next() });
            let unpacked = self.registry().join(archive.file_stem().unwrap());
            fs::write(unpacked.join(".cargo-checksum.json"), sums.to_string()).unwrap();
        }
    }

    fn install_and_use(&self, source: &[&str]) {
        let elsewhere = folder_with(&[("sum.aloe", "(for/sum ([n (sort '(3 1 2) <)]) n)")]);
        let mut install = cargo(&["install", "--locked", "--root", "."]);
        succeed(install.args(source).env("CARGO_HOME", self.home()).current_dir(&elsewhere));
        let installed = elsewhere.path().join("bin/aloe");
        let aloe =
            |args| feed(piped(installed.to_str().unwrap(), args).current_dir(&elsewhere), "");
        aloe(&["run", "sum.aloe"]).gives("6\n");
        assert!(aloe(&["diff", "sum.aloe"]).exits(0).stdout.contains("Racket"));
    }
}

#[test]
#[ignore = "needs Racket, git and the registry, and builds Aloe twice"]
fn the_command_installs_from_git_and_from_its_packages() {
    let site = Site::new();
    site.install_and_use(&["--git", &format!("file://{CHECKOUT}")]);
    site.publish();
    site.install_and_use(&["aloe"]);
}
