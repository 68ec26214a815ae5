//! A figure, drawn once as SVG. PNG and PDF are rendered from that with a built-in font.

use base::error::{Error, Result};
use resvg::{tiny_skia, usvg};

use super::palette::INK;
use super::panel::{HEIGHT, Panel, WIDTH, escaped};
use super::pdf;

/// Pixels of a PNG for each unit of the SVG.
const RESOLUTION: f32 = 1.25;

/// Every text is set in the one font that is built in.
struct BuiltInFont;

impl usvg::FontResolver for BuiltInFont {
    fn select_font(&self, _: &usvg::Font) -> Option<usvg::FontKey> {
        Some(usvg::FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &usvg::Font, _: &[usvg::FontKey]) -> Option<usvg::FontKey> {
        None
    }

    fn load(&self, _: usvg::FontKey) -> Option<usvg::FontData> {
        Some(usvg::FontData::new(dejavu::sans::regular(), 0))
    }
}

/// One figure, of one or more panels.
#[derive(Debug, Clone)]
pub struct Plot {
    name: &'static str,
    pub(crate) caption: String,
    /// Whether it is about the sampler, and not about the model.
    #[doc(hidden)]
    pub diagnostic: bool,
    /// Each with its title, drawn.
    panels: Vec<(String, String)>,
}

fn svg(width: f64, height: f64, label: &str, content: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\" role=\"img\" aria-label=\"{}\" \
         font-family=\"DejaVu Sans, Verdana, sans-serif\" font-size=\"12\" fill=\"{INK}\">\n{content}</svg>\n",
        escaped(label)
    )
}

impl Plot {
    /// `None` if there is nothing to draw.
    #[doc(hidden)]
    pub fn new(name: &'static str, caption: &str, panels: impl IntoIterator<Item = Panel>) -> Option<Self> {
        let panels: Vec<(String, String)> =
            panels.into_iter().filter_map(|panel| Some((panel.title.clone(), panel.draw()?))).collect();
        (!panels.is_empty()).then(|| Self { name, caption: caption.into(), diagnostic: false, panels })
    }

    /// Such as `trace` or `reliability`: the stem of its files in a run folder.
    pub fn name(&self) -> &str {
        self.name
    }

    fn size(&self) -> (usize, f64, f64) {
        let across = if self.panels.len() > 4 { 3 } else { self.panels.len().min(2) };
        (across, WIDTH * across as f64, HEIGHT * self.panels.len().div_ceil(across) as f64)
    }

    /// The text of an SVG file.
    pub fn to_svg(&self) -> String {
        let (across, width, height) = self.size();
        let place = |(index, (_, panel)): (usize, &(String, String))| {
            format!(
                "<g transform=\"translate({} {})\">\n{panel}</g>\n",
                WIDTH * (index % across) as f64,
                HEIGHT * (index / across) as f64
            )
        };
        let background =
            format!("<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\" shape-rendering=\"crispEdges\"/>\n");
        svg(
            width,
            height,
            &self.caption,
            &(background + &self.panels.iter().enumerate().map(place).collect::<String>()),
        )
    }

    pub(crate) fn is_single(&self) -> bool {
        self.panels.len() == 1
    }

    /// Each panel by itself, so that a narrow screen can stack them.
    pub(crate) fn panel_svgs(&self) -> String {
        self.panels
            .iter()
            .map(|(title, panel)| {
                svg(WIDTH, HEIGHT, title, panel).replacen(" xmlns=\"http://www.w3.org/2000/svg\"", "", 1)
            })
            .collect()
    }

    /// Writes the plot as SVG, PNG or PDF, whichever the path ends in, and makes its folder if that is missing.
    pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<()> {
        let path = path.as_ref();
        let bytes = match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "svg" => self.to_svg().into_bytes(),
            Some(extension) if extension == "png" => self.to_png()?,
            Some(extension) if extension == "pdf" => self.to_pdf()?,
            _ => return Err(Error::input("the name must end in .svg, .png or .pdf").at(path.display().to_string())),
        };
        base::files::write_file(path, &bytes)
    }

    /// The bytes of a PNG file.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        let failed = |cause: &dyn std::fmt::Display| {
            Error::failure(format!("the {} plot could not be drawn: {cause}", self.name))
        };
        let (_, width, height) = self.size();
        let [width, height] = [width, height].map(|length| (length as f32 * RESOLUTION) as u32);
        let tree = self.tree()?;
        let mut pixels = tiny_skia::Pixmap::new(width, height).ok_or_else(|| failed(&"it has no size"))?;
        resvg::render(&tree, tiny_skia::Transform::from_scale(RESOLUTION, RESOLUTION), &mut pixels.as_mut());
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_compression(png::Compression::Fastest);
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(pixels.data()))
            .map_err(|cause| failed(&cause))?;
        Ok(bytes)
    }

    /// A PDF of one page, with its text as outlines.
    pub fn to_pdf(&self) -> Result<Vec<u8>> {
        self.tree().map(|tree| pdf::render(&tree))
    }

    fn tree(&self) -> Result<usvg::Tree> {
        let resolvers = usvg::Resolvers { font: &BuiltInFont, ..Default::default() };
        let tree = usvg::Tree::from_str(&self.to_svg(), &usvg::Options::default(), &resolvers);
        tree.map_err(|cause| Error::failure(format!("the {} plot could not be drawn: {cause}", self.name)))
    }
}
