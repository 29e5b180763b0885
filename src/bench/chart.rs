//! The speed-ups as bars on a logarithmic axis, in an SVG with the shape of a slide.

use super::results::{Results, Summary};
use super::table::times_as;

const WIDTH: f64 = 1280.0;
const HEIGHT: f64 = 720.0;
/// The edges of the plot.
const LEFT: f64 = 340.0;
const RIGHT: f64 = 1170.0;
const TOP: f64 = 132.0;
const BOTTOM: f64 = 664.0;
const TALLEST_ROW: f64 = 90.0;
/// The room that the label of a bar needs beyond its end.
const LABEL_WIDTH: f64 = 70.0;

const INK: &str = "#1f2933";
const FAINT_INK: &str = "#616e7c";
const GRID: &str = "#dde2e7";
/// The two series. Their colours stay apart without colour vision, and in grey.
const SERIES: [(&str, &str); 2] = [("in total", "#1d5c8f"), ("the run alone", "#f0a23b")];

fn speed_ups(row: &Summary) -> [Option<f64>; 2] {
    [row.total_speed_up, row.run_speed_up].map(|ratios| Some(ratios?.geometric_mean))
}

/// The ratios that the plot spans, which include 1.
struct Axis {
    low: f64,
    high: f64,
}

impl Axis {
    fn covering(ratios: impl Iterator<Item = f64> + Clone) -> Axis {
        Axis { low: ratios.clone().fold(1.0, f64::min), high: ratios.fold(2.0, f64::max) }
    }

    fn x(&self, ratio: f64) -> f64 {
        let left = if self.low < 1.0 { LEFT + LABEL_WIDTH } else { LEFT };
        left + (RIGHT - left) * (ratio / self.low).ln() / (self.high / self.low).ln()
    }

    fn ticks(&self) -> impl Iterator<Item = f64> {
        let steps: &[f64] = if self.high / self.low > 2000.0 { &[1.0] } else { &[1.0, 2.0, 5.0] };
        let decades = self.low.log10().floor() as i32..=self.high.log10().ceil() as i32;
        let round = |decade: i32| {
            let scale = 10f64.powi(decade.abs());
            steps.iter().map(move |step| if decade < 0 { step / scale } else { step * scale })
        };
        decades.flat_map(round).filter(|tick| (self.low..=self.high).contains(tick))
    }
}

pub fn draw(results: &Results) -> String {
    let axis = Axis::covering(results.summary.iter().flat_map(speed_ups).flatten());
    let row_height = ((BOTTOM - TOP) / results.summary.len() as f64).min(TALLEST_ROW);
    let bottom = TOP + row_height * results.summary.len() as f64;
    let title = format!("Speed-up over {}", results.baseline);
    let subject = match &results.programs[..] {
        [only] => only.path.clone(),
        all => format!("Geometric mean of {} programs", all.len()),
    };
    let mut shapes = vec![
        format!("<title>{}</title>", escaped(&title)),
        rectangle(0.0, 0.0, WIDTH, HEIGHT, "white"),
        text(48.0, 52.0, 38.0, "start", INK, &title),
        text(
            48.0,
            96.0,
            22.0,
            "start",
            FAINT_INK,
            &format!("{subject}; logarithmic scale; higher is better"),
        ),
    ];
    for (index, (name, colour)) in SERIES.into_iter().enumerate() {
        let x = 910.0 + 140.0 * index as f64;
        shapes.push(rectangle(x, 42.0, 20.0, 20.0, colour));
        shapes.push(text(x + 28.0, 52.0, 22.0, "start", INK, name));
    }
    for tick in axis.ticks() {
        let colour = if tick == 1.0 { FAINT_INK } else { GRID };
        shapes.push(rectangle(axis.x(tick) - 0.75, TOP, 1.5, bottom - TOP, colour));
        shapes.push(text(
            axis.x(tick),
            bottom + 22.0,
            20.0,
            "middle",
            FAINT_INK,
            &format!("{tick}×"),
        ));
    }
    for (index, row) in results.summary.iter().enumerate() {
        let middle = TOP + row_height * (index as f64 + 0.5);
        let bar = row_height * 0.39;
        shapes.push(text(LEFT - 20.0, middle, 24.0, "end", INK, &row.name));
        for ((ratio, (_, colour)), y) in
            speed_ups(row).into_iter().zip(SERIES).zip([middle - bar, middle])
        {
            let Some(ratio) = ratio else {
                let size = bar.min(20.0);
                shapes.push(text(
                    axis.x(1.0) + 8.0,
                    y + bar / 2.0,
                    size,
                    "start",
                    FAINT_INK,
                    "too short to measure",
                ));
                continue;
            };
            let (origin, end) = (axis.x(1.0), axis.x(ratio));
            let (x, anchor) = if ratio < 1.0 { (end - 8.0, "end") } else { (end + 8.0, "start") };
            shapes.push(rectangle(
                origin.min(end),
                y,
                (end - origin).abs().max(2.0),
                bar - 1.0,
                colour,
            ));
            shapes.push(text(x, y + bar / 2.0, bar.min(20.0), anchor, INK, &times_as(ratio)));
        }
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {HEIGHT}\" role=\"img\" \
         font-family=\"Helvetica, Arial, sans-serif\">\n{}\n</svg>\n",
        shapes.join("\n")
    )
}

fn rectangle(x: f64, y: f64, width: f64, height: f64, fill: &str) -> String {
    format!(
        r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}"/>"#
    )
}

/// Text whose middle is at `y`.
fn text(x: f64, y: f64, size: f64, anchor: &str, fill: &str, content: &str) -> String {
    let baseline = y + size * 0.35;
    let place = format!(r#"x="{x:.1}" y="{baseline:.1}" text-anchor="{anchor}""#);
    format!(r#"<text {place} font-size="{size:.0}" fill="{fill}">{}</text>"#, escaped(content))
}

fn escaped(text: &str) -> String {
    let printable = text.replace(char::is_control, " ");
    printable.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
