//! The page that `--html` writes.

use std::io::Write;
use std::process::{Command, Output, Stdio};

fn run(source: &str, arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gcp-analyze"));
    command.arg("-").args(arguments);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // A command that refuses its arguments reads nothing.
    _ = child.stdin.take().unwrap().write_all(source.as_bytes());
    child.wait_with_output().unwrap()
}

/// The page, which has to be whole, and to load nothing.
fn page_with_exit(source: &str, arguments: &[&str], exit_code: i32) -> String {
    let output = run(source, &[arguments, &["--html", "-"]].concat());
    assert_eq!(output.status.code(), Some(exit_code), "{output:?}");
    let page = String::from_utf8(output.stdout).unwrap();
    assert!(page.starts_with("<!DOCTYPE html>") && page.ends_with("</html>\n"));
    for banned in ["<script", "<link", "<img", "href", "url(", "@import", "://", "NaN"] {
        assert!(!page.contains(banned), "the page holds {banned}");
    }
    let plots = page.matches("<svg class=\"plot\"").count();
    assert_eq!(page.matches("<text class=\"label\"").count(), 2 * plots, "an axis has no label");
    page
}

fn case(name: &str) -> String {
    let path = format!("{}/tests/cases/{name}.gcp", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(path).unwrap()
}

fn page(name: &str, arguments: &[&str]) -> String {
    page_with_exit(&case(name), arguments, 0)
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let (_, rest) = text.split_once(start).unwrap_or_else(|| panic!("no {start}"));
    rest.split_once(end).unwrap().0
}

fn section<'a>(page: &'a str, title: &str) -> &'a str {
    between(page, &format!("<h2>{title}</h2>"), "</section>")
}

/// The pixels of the first path of a class. y grows downward.
fn pixels(section: &str, class: &str) -> Vec<(f64, f64)> {
    let data = between(section, &format!("<path class=\"{class}\" d=\"M"), "\"").replace("h0", "");
    let pairs = data.split(['M', 'L']).map(|pair| pair.split_once(' ').unwrap());
    pairs.map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap())).collect()
}

/// How many pixels a point lies below the line through the two points of a curve that are nearest in x.
fn below((x, y): (f64, f64), curve: &[(f64, f64)]) -> f64 {
    let mut curve = curve.to_vec();
    curve.sort_by(|a, b| (a.0 - x).abs().total_cmp(&(b.0 - x).abs()));
    let [(x0, y0), (x1, y1)] = [curve[0], curve[1]];
    y - y0 - (x - x0) * (y1 - y0) / (x1 - x0)
}

#[test]
fn the_plots_agree_with_the_claims() {
    for name in ["running", "upward"] {
        let page = page(name, &["--at", "100"]);
        let tail = section(&page, "Tail");
        let curve = pixels(tail, "dots claim");
        let bound = pixels(tail, "line formula");
        assert!(curve.len() > 30, "{name}");
        assert!(curve[8..].iter().all(|&point| below(point, &bound) > 0.0), "{name}");
        assert!(below(pixels(tail, "dots singular large")[0], &curve).abs() < 1.0, "{name}");

        let (_, on_log_scale) = section(&page, "Distribution").split_once("Log scale").unwrap();
        let last = *pixels(on_log_scale, "dots run").last().unwrap();
        assert!(below(last, &pixels(on_log_scale, "line formula")).abs() < 3.0, "{name}");
    }
}

#[test]
fn what_is_not_certified_says_so() {
    let page = page("running", &[]);
    for (label, badge) in [
        ("P(T = n) by a forward run", "not certified"),
        ("enclosures of P(T &gt; n)", "certified"),
        ("removable candidates", "not certified"),
        ("discs that track the small branches", "not certified"),
        ("the asymptotic formula", "certified as n → ∞"),
        ("the z-disc of a connection box", "certified"),
    ] {
        assert_eq!(between(between(&page, label, "</li>"), "\">", "<"), badge, "{label}");
    }
    assert!(section(&page, "Claims").contains("a root of 3*z**2 + 8*z - 12"));
    assert_eq!(pixels(section(&page, "Small branches"), "dots claim").len(), 3);
}

#[test]
fn the_programs_text_stays_text() {
    let source =
        "# </code></pre><script>alert(1)</script> & \u{202e}\nwhile (d >= 0) { d := d - 1 }";
    let page = page_with_exit(source, &[], 0);
    let escaped =
        r"# &lt;/code&gt;&lt;/pre&gt;&lt;script&gt;alert(1)&lt;/script&gt; &amp; \u{202e}";
    assert!(section(&page, "Program").contains(escaped));
}

#[test]
fn each_dominant_singularity_is_marked() {
    for (name, count) in [("running", 1), ("symmetric", 2), ("period_three", 3), ("false_twin", 1)]
    {
        let page = page(name, &[]);
        let marks = pixels(section(&page, "Singularities"), "dots singular large");
        assert_eq!(marks.len(), count, "{name}");
    }
}

#[test]
fn each_kind_of_program_gets_a_page_that_fits() {
    for (name, arguments, title, expected) in [
        ("symmetric", &[][..], "Tail", "no exponential bound"),
        ("symmetric", &["--set", "d=8e9"], "Path", "boxes carry the solution"),
        ("brp", &[], "Singularities", "is a polynomial"),
        ("never", &[], "Distribution", "No run ends"),
        ("upward", &[], "Tail", "enclosures of P(n &lt; T &lt; ∞)"),
        ("upward", &["--set", "d=8e9"], "Distribution", "P(T = n | T &lt; ∞)"),
        ("far_start", &[], "Distribution", "n − 9600000000"),
        ("running", &["--set", "d=-1"], "Tail", "The tail is 0"),
        ("running", &["--bounds-only"], "Singularities", "The candidates are not shown"),
    ] {
        let page = page(name, arguments);
        assert!(section(&page, title).contains(expected), "{name} {arguments:?}");
    }
}

#[test]
fn what_is_undecided_is_listed() {
    let page = page_with_exit(&case("running"), &["--require", "mean <= 5"], 3);
    assert!(between(&page, "<b>Undecided</b>", "</div>").contains("mean &lt;= 5"));
}

#[test]
fn a_file_gets_the_same_page_and_survives_a_failure() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.html");
    let arguments = ["--html", path.to_str().unwrap()];
    assert!(run(&case("geometric"), &arguments).status.success());
    assert_eq!(run("while (", &arguments).status.code(), Some(2));
    assert_eq!(std::fs::read_to_string(&path).unwrap(), page("geometric", &[]));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}
