//! Refuses to compile for a system that Aloe cannot run on.

#[cfg(windows)]
compile_error!(
    "Aloe does not build for Windows, where it cannot run programs on a stack of its own. \
     Build and run it in WSL: https://learn.microsoft.com/windows/wsl/install"
);
