//! A drawing as a PDF of one page, with its text as outlines.

use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref};
use resvg::tiny_skia::{PathSegment, Point, Transform};
use resvg::usvg::{Group, Node, Paint, Path, Tree};

/// Points in a pixel.
const SCALE: f32 = 0.75;

struct Page {
    content: Content,
    /// The opacities in use, as percentages, each of which needs a graphics state.
    opacities: Vec<u8>,
}

fn rgb(paint: &Paint) -> [f32; 3] {
    let Paint::Color(colour) = paint else { return [0.0; 3] };
    [colour.red, colour.green, colour.blue].map(|part| f32::from(part) / 255.0)
}

impl Page {
    fn outline(&mut self, path: &Path) {
        let mut pen = Point::zero();
        for segment in path.data().segments() {
            pen = match segment {
                PathSegment::MoveTo(to) => (self.content.move_to(to.x, to.y), to).1,
                PathSegment::LineTo(to) => (self.content.line_to(to.x, to.y), to).1,
                PathSegment::CubicTo(a, b, to) => (self.content.cubic_to(a.x, a.y, b.x, b.y, to.x, to.y), to).1,
                PathSegment::QuadTo(control, to) => {
                    let [a, b] =
                        [pen, to].map(|end| ((end.x + 2.0 * control.x) / 3.0, (end.y + 2.0 * control.y) / 3.0));
                    (self.content.cubic_to(a.0, a.1, b.0, b.1, to.x, to.y), to).1
                }
                PathSegment::Close => (self.content.close_path(), pen).1,
            };
        }
    }

    fn path(&mut self, path: &Path) {
        self.content.save_state();
        if let Some(stroke) = path.stroke() {
            let [red, green, blue] = rgb(stroke.paint());
            self.content
                .set_stroke_rgb(red, green, blue)
                .set_line_width(stroke.width().get())
                .set_line_join(LineJoinStyle::BevelJoin);
            self.content.set_dash_pattern(stroke.dasharray().unwrap_or_default().iter().copied(), 0.0);
            self.outline(path);
            self.content.stroke();
        } else if let Some(fill) = path.fill() {
            let ([red, green, blue], opacity) = (rgb(fill.paint()), (100.0 * fill.opacity().get()).round() as u8);
            if !self.opacities.contains(&opacity) {
                self.opacities.push(opacity);
            }
            self.content.set_parameters(Name(format!("a{opacity}").as_bytes())).set_fill_rgb(red, green, blue);
            self.outline(path);
            self.content.fill_nonzero();
        }
        self.content.restore_state();
    }

    fn group(&mut self, group: &Group) {
        let Transform { sx, ky, kx, sy, tx, ty } = group.transform();
        self.content.save_state().transform([sx, ky, kx, sy, tx, ty]);
        for node in group.children() {
            match node {
                Node::Group(inner) => self.group(inner),
                Node::Path(path) => self.path(path),
                Node::Text(text) => self.group(text.flattened()),
                Node::Image(_) => {}
            }
        }
        self.content.restore_state();
    }
}

pub fn render(tree: &Tree) -> Vec<u8> {
    let (width, height) = (SCALE * tree.size().width(), SCALE * tree.size().height());
    let mut drawn = Page { content: Content::new(), opacities: Vec::new() };
    drawn.content.transform([SCALE, 0.0, 0.0, -SCALE, 0.0, height]);
    drawn.group(tree.root());
    let (mut pdf, [catalog, pages, only, stream]) = (Pdf::new(), [1, 2, 3, 4].map(Ref::new));
    pdf.set_version(1, 4);
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([only]).count(1);
    let states: Vec<(String, Ref)> =
        drawn.opacities.iter().zip(5..).map(|(opacity, id)| (format!("a{opacity}"), Ref::new(id))).collect();
    let mut page = pdf.page(only);
    page.media_box(Rect::new(0.0, 0.0, width, height)).parent(pages).contents(stream);
    page.resources().ext_g_states().pairs(states.iter().map(|(name, id)| (Name(name.as_bytes()), *id)));
    page.finish();
    for (opacity, (_, id)) in drawn.opacities.iter().zip(&states) {
        pdf.ext_graphics(*id).non_stroking_alpha(f32::from(*opacity) / 100.0);
    }
    pdf.stream(stream, &drawn.content.finish());
    pdf.finish()
}
