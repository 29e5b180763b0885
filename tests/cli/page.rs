//! The page that `aloe explain` writes, in a real browser.

use std::fs;

use crate::support::{aloe, feed, folder_with, piped};

/// It has a check of each kind, and text that would be markup in a comment, a name and a string.
const PROGRAM: &str = r#"; 🌿 </script><script>window.hacked = 1</script> <!-- <script> {data} &amp;
(define (<img/src=x/onerror=window.hacked=2> items)
  (if (null? items) 0 (+ (car items) (<img/src=x/onerror=window.hacked=2> (cdr items)))))
(define (unused) (vector 1))
(define (total items) (* (+ 2 3) (<img/src=x/onerror=window.hacked=2> items)))
(display "</script><b id=injected>")
(total (range 100))
(require aloe/stage)
(define (times n x) (bracket (- ,(lift n) ,x)))
(define nested (bracket (bracket (cons ,(bracket 'a) 'b))))
(define generated (run (bracket (lambda (y) ,(times 77 (bracket y))))))
(void (generated (random 2)))
"#;

#[test]
#[ignore = "needs Chromium, on PATH or named by CHROMIUM"]
fn the_page_works_in_a_browser() {
    let folder = folder_with(&[]);
    let page = folder.path().join("page.html");
    feed(aloe(&["explain", "-", "-o"]).arg(&page), PROGRAM).exits(0);
    let expected = serde_json::json!({ "source": PROGRAM, "hasJit": cfg!(feature = "jit") });
    let driver = format!(
        "<script>const expected = {};\n{}</script>",
        expected.to_string().replace('<', "\\u003c"),
        include_str!("page.js")
    );
    fs::write(&page, fs::read_to_string(&page).unwrap() + &driver).unwrap();

    let browser = std::env::var("CHROMIUM").unwrap_or_else(|_| "chromium".to_owned());
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
                 --disable-background-networking --disable-component-update \
                 --window-size=1280,800 --enable-logging=stderr --dump-dom";
    let mut browser = piped(&browser, &flags.split_whitespace().collect::<Vec<_>>());
    browser.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    // Chromium will not start its sandbox as root.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&page.metadata().unwrap()) == 0 {
        browser.arg("--no-sandbox");
    }
    let outcome = feed(browser.arg(&page), "");
    let console: Vec<_> =
        outcome.exits(0).stderr.lines().filter(|it| it.contains(":CONSOLE")).collect();
    assert!(
        matches!(console[..], [only] if only.contains("every check passed")),
        "{}",
        outcome.stderr
    );
}
