//! One pair of axes with its marks, as SVG. The key sits above the axes, so it never hides a mark.

use std::fmt::Write;

use super::axis::Axis;
use super::{GREY, INK};

pub const WIDTH: f64 = 480.0;
pub const HEIGHT: f64 = 320.0;
/// A generous width for one letter at the size of the labels.
const LETTER: f64 = 7.2;

pub type Point = (f64, f64);

/// Users' text for SVG and HTML.
pub fn escaped(text: &str) -> String {
    let plain = text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ");
    plain.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn fitted(text: &str, letters: usize) -> String {
    if text.chars().count() > letters {
        text.chars().take(letters - 3).chain("...".chars()).collect()
    } else {
        text.into()
    }
}

#[derive(Debug, Clone)]
pub enum Shape {
    /// A point that is not a number breaks the line.
    Line(Vec<Point>),
    Dashes(Vec<Point>),
    /// x with a lower and an upper y, and the opacity.
    Band(Vec<[f64; 3]>, f64),
    /// Each from one x to another, and from 0 up to a y.
    Bars(Vec<[f64; 3]>),
    Dots(Vec<Point>),
    Rings(Vec<Point>),
    /// Many small faint dots.
    Cloud(Vec<Point>),
    /// A vertical line, dashed or not.
    Rule(f64, bool),
    /// The strip between two values of x.
    Strip(f64, f64),
    Label(Point, String),
    /// Short marks along the foot.
    Rug(Vec<f64>),
    /// Lines of text in the lower right corner.
    Corner(Vec<String>),
}

impl Shape {
    fn points(&self) -> Vec<Point> {
        match self {
            Self::Line(points)
            | Self::Dashes(points)
            | Self::Dots(points)
            | Self::Rings(points)
            | Self::Cloud(points) => points.clone(),
            Self::Band(spans, _) => spans.iter().flat_map(|[x, low, high]| [(*x, *low), (*x, *high)]).collect(),
            Self::Bars(bars) => bars.iter().flat_map(|[from, to, y]| [(*from, 0.0), (*to, *y)]).collect(),
            Self::Rule(..) | Self::Strip(..) | Self::Label(..) | Self::Rug(_) | Self::Corner(_) => Vec::new(),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// Each with its colour, and its name in the key unless that is empty.
    marks: Vec<(Shape, &'static str, String)>,
}

/// The rectangle of the axes, and the ranges that it stands for.
struct Frame<'a> {
    panel: &'a Panel,
    ranges: [(f64, f64); 2],
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
}

fn stroke(path: &str, colour: &str, width: f64, dashed: bool) -> String {
    format!(
        "<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" stroke-linejoin=\"bevel\"{}/>\n",
        if dashed { " stroke-dasharray=\"6 4\"" } else { "" }
    )
}

fn fill(path: &str, colour: &str, opacity: f64, crisp: bool) -> String {
    format!(
        "<path d=\"{path}\" fill=\"{colour}\" fill-opacity=\"{opacity}\"{}/>\n",
        if crisp { " shape-rendering=\"crispEdges\"" } else { "" }
    )
}

fn text((x, y): Point, anchor: &str, style: &str, text: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\"{style}>{}</text>\n", escaped(text))
}

fn circles(centres: impl Iterator<Item = Point>, radius: f64) -> String {
    centres
        .map(|(x, y)| {
            format!(
                "M{:.1} {y:.1}a{radius} {radius} 0 1 0 {across} 0a{radius} {radius} 0 1 0 -{across} 0",
                x - radius,
                across = 2.0 * radius
            )
        })
        .collect()
}

impl Frame<'_> {
    fn place(&self, (x, y): Point) -> Point {
        let share = |axis: &Axis, (low, high): (f64, f64), value: f64| {
            ((axis.forward(value) - low) / (high - low)).clamp(-1e4, 1e4)
        };
        (
            self.left + (self.right - self.left) * share(&self.panel.x, self.ranges[0], x),
            self.bottom + (self.top - self.bottom) * share(&self.panel.y, self.ranges[1], y),
        )
    }

    fn clamped(&self, point: Point) -> Point {
        let (x, y) = self.place(point);
        (x.max(self.left).min(self.right), y.min(self.bottom).max(self.top))
    }

    fn holds(&self, (x, y): &Point) -> bool {
        (self.left - 0.1..=self.right + 0.1).contains(x) && (self.top - 0.1..=self.bottom + 0.1).contains(y)
    }

    /// The parts of a line that are inside the frame, by Liang and Barsky's clipping.
    fn line(&self, points: &[Point]) -> String {
        let (mut path, mut pen) = (String::new(), None);
        for pair in points.windows(2) {
            let (a, b) = (self.place(pair[0]), self.place(pair[1]));
            let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
            for (start, change, low, high) in
                [(a.0, b.0 - a.0, self.left, self.right), (a.1, b.1 - a.1, self.top, self.bottom)]
            {
                let (first, second) = ((low - 0.1 - start) / change, (high + 0.1 - start) / change);
                (enter, leave) = (enter.max(first.min(second)), leave.min(first.max(second)));
            }
            if enter <= leave && !(a.0 + a.1 + b.0 + b.1).is_nan() {
                let [from, to] = [enter, leave].map(|share| (a.0 + share * (b.0 - a.0), a.1 + share * (b.1 - a.1)));
                if pen.is_none_or(|pen: Point| (pen.0 - from.0).abs() + (pen.1 - from.1).abs() > 0.01) {
                    write!(path, "M{:.1} {:.1}", from.0, from.1).ok();
                }
                write!(path, "L{:.1} {:.1}", to.0, to.1).ok();
                pen = Some(to);
            }
        }
        path
    }

    fn shape(&self, shape: &Shape, colour: &str) -> String {
        let inside = |points: &[Point]| {
            points
                .iter()
                .map(|point| self.place(*point))
                .filter(|point| self.holds(point))
                .collect::<Vec<_>>()
                .into_iter()
        };
        let radius = |points: &[Point]| if points.len() > 80 { 1.8 } else { 3.0 };
        match shape {
            Shape::Line(points) => {
                stroke(&self.line(points), colour, if points.len() > 200 { 0.8 } else { 1.6 }, false)
            }
            Shape::Dashes(points) => stroke(&self.line(points), colour, 1.4, true),
            Shape::Band(spans, opacity) => {
                // It is never thinner than a line, so that a stuck chain shows.
                let edge = |span: &[f64; 3], side: usize| {
                    Some(self.clamped((span[0], span[side])))
                        .filter(|_| !(span[1] + span[2]).is_nan())
                        .map(|(x, y)| format!("{x:.1} {:.1} ", y + 1.5 - side as f64))
                };
                fill(
                    &format!(
                        "M{}z",
                        spans
                            .iter()
                            .filter_map(|span| edge(span, 1))
                            .chain(spans.iter().rev().filter_map(|span| edge(span, 2)))
                            .collect::<String>()
                    ),
                    colour,
                    *opacity,
                    spans.len() > 200,
                )
            }
            Shape::Bars(bars) => {
                let bar = |[from, to, y]: &[f64; 3]| {
                    let ((left, base), (right, top)) = (self.clamped((*from, 0.0)), self.clamped((*to, *y)));
                    format!("M{left:.1} {base:.1}V{top:.1}H{right:.1}V{base:.1}z")
                };
                fill(&bars.iter().map(bar).collect::<String>(), colour, 0.45, true)
            }
            Shape::Dots(points) => fill(&circles(inside(points), radius(points)), colour, 1.0, false),
            Shape::Rings(points) => stroke(&circles(inside(points), radius(points) + 1.5), colour, 1.3, false),
            Shape::Cloud(points) => fill(
                &inside(points).map(|(x, y)| format!("M{:.0} {:.0}h2v2h-2z", x - 1.0, y - 1.0)).collect::<String>(),
                colour,
                0.55,
                true,
            ),
            Shape::Rule(x, dashed) => match self.place((*x, 1.0)).0 {
                x if self.holds(&(x, self.top)) => {
                    stroke(&format!("M{x:.1} {}V{}", self.top, self.bottom), colour, 1.5, *dashed)
                }
                _ => String::new(),
            },
            Shape::Strip(from, to) => fill(
                &format!(
                    "M{:.1} {}V{}H{:.1}V{1}z",
                    self.clamped((*from, 1.0)).0,
                    self.top,
                    self.bottom,
                    self.clamped((*to, 1.0)).0
                ),
                colour,
                0.16,
                true,
            ),
            Shape::Rug(xs) => {
                let places = xs.iter().map(|x| self.place((*x, 1.0)).0).filter(|x| self.holds(&(*x, self.top)));
                stroke(&places.map(|x| format!("M{x:.1} {}v-8", self.bottom)).collect::<String>(), colour, 1.2, false)
            }
            Shape::Corner(lines) => {
                let width =
                    8.0 + 0.9 * LETTER * lines.iter().map(|line| line.chars().count()).max().unwrap_or(0) as f64;
                let (height, foot) = (6.0 + 14.0 * lines.len() as f64, self.bottom - 12.0);
                let backing =
                    fill(&format!("M{} {foot}h-{width:.0}v-{height}h{width:.0}z", self.right), "#fff", 0.85, true);
                let line = |(above, line): (usize, &String)| {
                    text((self.right - 4.0, foot - 6.0 - 14.0 * above as f64), "end", " font-size=\"11\"", line)
                };
                backing + &lines.iter().rev().enumerate().map(line).collect::<String>()
            }
            Shape::Label(point, label) => inside(&[*point])
                .map(|(x, y)| text((x - 8.0, y - 4.0), "end", &format!(" fill=\"{colour}\""), label))
                .collect(),
        }
    }
}

impl Panel {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, marks: Vec::new() }
    }

    pub fn add(&mut self, shape: Shape, colour: &'static str, name: &str) {
        self.marks.push((shape, colour, name.into()));
    }

    /// The key, and the height at which it ends.
    fn key(&self) -> (String, f64) {
        let (mut drawn, mut x, mut y) = (String::new(), 14.0, 36.0);
        for (shape, colour, name) in self.marks.iter().filter(|mark| !mark.2.is_empty()).take(12) {
            let name = fitted(name, 30);
            let width = 32.0 + 0.92 * LETTER * name.chars().count() as f64;
            if x + width > WIDTH {
                (x, y) = (14.0, y + 16.0);
            }
            drawn += &match shape {
                Shape::Dots(_) | Shape::Cloud(_) => {
                    fill(&circles([(x + 10.0, y - 4.0)].into_iter(), 3.0), colour, 1.0, false)
                }
                Shape::Rings(_) => stroke(&circles([(x + 10.0, y - 4.0)].into_iter(), 4.0), colour, 1.3, false),
                Shape::Rug(_) => stroke(&format!("M{} {y}v-8m5 0v8", x + 8.0), colour, 1.2, false),
                Shape::Band(_, opacity) => fill(&format!("M{x} {}h16v10h-16z", y - 9.0), colour, *opacity, true),
                Shape::Bars(_) | Shape::Strip(..) => fill(
                    &format!("M{x} {}h16v10h-16z", y - 9.0),
                    colour,
                    if matches!(shape, Shape::Bars(_)) { 0.45 } else { 0.2 },
                    true,
                ),
                _ => stroke(
                    &format!("M{x} {}h16", y - 4.0),
                    colour,
                    2.0,
                    matches!(shape, Shape::Dashes(_) | Shape::Rule(_, true)),
                ),
            };
            drawn += &text((x + 20.0, y), "start", "", &name);
            x += width;
        }
        (drawn, if x > 14.0 { y + 10.0 } else { 30.0 })
    }

    /// `None` if it has nothing that can be placed.
    pub fn draw(&self) -> Option<String> {
        let points: Vec<Point> =
            self.marks.iter().flat_map(|mark| mark.0.points()).filter(|point| !(point.0 + point.1).is_nan()).collect();
        points.first()?;
        let ranges =
            [self.x.settle(points.iter().map(|point| point.0))?, self.y.settle(points.iter().map(|point| point.1))?];
        let (y_ticks, (key, top)) = (self.y.ticks(ranges[1], None), self.key());
        let left = (32.0 + LETTER * y_ticks.iter().map(|tick| tick.1.len()).max().unwrap_or(0).max(3) as f64).round();
        let frame = Frame { panel: self, ranges, left, right: WIDTH - 22.0, top, bottom: HEIGHT - 46.0 };
        let (right, bottom) = (frame.right, frame.bottom);
        let (mut grid, mut labels) = (String::new(), String::new());
        for (tick, label) in self.x.ticks(ranges[0], Some((right - left) / LETTER)) {
            let x = frame.place((tick, 1.0)).0;
            grid += &format!("M{x:.0} {top}V{bottom}");
            labels +=
                &text((x.min(WIDTH - 2.0 - 0.54 * LETTER * label.len() as f64), bottom + 17.0), "middle", "", &label);
        }
        grid.extend(
            self.x.fine_lines(ranges[0]).iter().map(|x| format!("M{:.0} {top}V{bottom}", frame.place((*x, 1.0)).0)),
        );
        grid.extend(
            self.y.fine_lines(ranges[1]).iter().map(|y| format!("M{left} {:.0}H{right}", frame.place((1.0, *y)).1)),
        );
        let mut last = f64::INFINITY;
        for (y, label) in y_ticks.iter().map(|(tick, label)| (frame.place((1.0, *tick)).1, label)) {
            if (last - y).abs() >= 15.0 {
                grid += &format!("M{left} {y:.0}H{right}");
                labels += &text((left - 6.0, y + 4.0), "end", "", label);
                last = y;
            }
        }
        let named = |axis: &Axis, letters: usize| {
            if axis.log { fitted(&axis.label, letters - 12) + " (log scale)" } else { fitted(&axis.label, letters) }
        };
        let rule = |path: &str, colour: &str| {
            stroke(path, colour, 0.8, false).replace("/>", " shape-rendering=\"crispEdges\"/>")
        };
        let parts = [
            text((14.0, 18.0), "start", " font-size=\"14\"", &fitted(&self.title, 54)),
            key,
            rule(&grid, "#e4e8ed"),
            self.marks
                .iter()
                .map(|(shape, colour, _)| frame.shape(shape, colour))
                .filter(|drawn| !drawn.contains("d=\"\"") && !drawn.contains("d=\"Mz\""))
                .collect(),
            rule(&format!("M{left} {top}V{bottom}H{right}"), GREY),
            labels,
            text((0.5 * (left + right), HEIGHT - 10.0), "middle", "", &named(&self.x, 54)),
            text(
                (-0.5 * (top + bottom), 18.0),
                "middle",
                &format!(" transform=\"rotate(-90)\" fill=\"{INK}\""),
                &named(&self.y, 38),
            ),
        ];
        Some(parts.concat())
    }
}
