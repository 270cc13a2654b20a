//! A PDF page that plotters can draw on. Text is drawn as outlines, so no font has to be embedded or installed.

use super::UNITS_A_POINT;
use super::plate::{Raster, Rectangle};
use super::text::Typeface;
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref};
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind, FontTransform,
};
use std::convert::Infallible;
use ttf_parser::OutlineBuilder;

type Drawn = Result<(), DrawingErrorKind<Infallible>>;

pub(super) struct Page {
    size: (u32, u32),
    content: Content,
    pictures: Vec<Picture>,
}

struct Picture {
    width: usize,
    height: usize,
    is_grey: bool,
    /// Compressed without loss, since a reader must be able to judge every pixel.
    samples: Vec<u8>,
}

fn picture_name(index: usize) -> String {
    format!("P{index}")
}

impl Page {
    pub(super) fn new(size @ (_, height): (u32, u32)) -> Self {
        let (mut content, scale) = (Content::new(), 1.0 / UNITS_A_POINT as f32);
        content
            .transform([scale, 0.0, 0.0, -scale, 0.0, scale * height as f32])
            .set_line_join(pdf_writer::types::LineJoinStyle::RoundJoin);
        Self { size, content, pictures: Vec::new() }
    }

    pub(super) fn draw_picture(&mut self, raster: &Raster, Rectangle { left, top, width, height }: Rectangle) {
        let pixels = raster.rgb.as_chunks::<3>().0;
        let is_grey = pixels.iter().all(|[red, green, blue]| red == green && green == blue);
        let samples = if is_grey { pixels.iter().map(|pixel| pixel[0]).collect() } else { raster.rgb.clone() };
        self.content
            .save_state()
            .transform([width, 0, 0, -height, left, top + height].map(|length| length as f32))
            .x_object(Name(picture_name(self.pictures.len()).as_bytes()))
            .restore_state();
        let samples = miniz_oxide::deflate::compress_to_vec_zlib(&samples, 6);
        self.pictures.push(Picture { width: raster.width, height: raster.height, is_grey, samples });
    }

    pub(super) fn finish(self) -> Vec<u8> {
        let ([catalogue, tree, leaf, stream], mut pdf) = ([1, 2, 3, 4].map(Ref::new), Pdf::new());
        let in_points = |length: u32| length as f32 / UNITS_A_POINT as f32;
        // pdflatex warns of any later version.
        pdf.set_version(1, 4);
        pdf.catalog(catalogue).pages(tree);
        pdf.pages(tree).kids([leaf]).count(1);
        let mut page = pdf.page(leaf);
        page.media_box(Rect::new(0.0, 0.0, in_points(self.size.0), in_points(self.size.1)))
            .parent(tree)
            .contents(stream);
        let place = |index: usize| Ref::new(stream.get() + 1 + index as i32);
        let mut resources = page.resources();
        if !self.pictures.is_empty() {
            let mut listed = resources.x_objects();
            for index in 0..self.pictures.len() {
                listed.pair(Name(picture_name(index).as_bytes()), place(index));
            }
        }
        resources.finish();
        page.finish();
        for (index, Picture { width, height, is_grey, samples }) in self.pictures.iter().enumerate() {
            let mut image = pdf.image_xobject(place(index), samples);
            image.filter(Filter::FlateDecode);
            image.width(*width as i32).height(*height as i32).bits_per_component(8);
            image.color_space_name(Name(if *is_grey { b"DeviceGray" } else { b"DeviceRGB" }));
        }
        pdf.stream(stream, &miniz_oxide::deflate::compress_to_vec_zlib(&self.content.finish(), 6))
            .filter(Filter::FlateDecode);
        pdf.finish()
    }

    fn paint(
        &mut self,
        points: impl IntoIterator<Item = BackendCoord>,
        style: &impl BackendStyle,
        ending: Ending,
    ) -> Drawn {
        let (mut points, [red, green, blue]) =
            (points.into_iter().map(|(x, y)| (x as f32, y as f32)), on_white(style.color()));
        let Some((x, y)) = points.next().filter(|_| style.color().alpha > 0.0) else { return Ok(()) };
        self.content
            .set_fill_rgb(red, green, blue)
            .set_stroke_rgb(red, green, blue)
            .set_line_width(style.stroke_width() as f32)
            .move_to(x, y);
        for (x, y) in points {
            self.content.line_to(x, y);
        }
        match ending {
            Ending::Open => self.content.stroke(),
            Ending::Closed => self.content.close_and_stroke(),
            Ending::Filled => self.content.fill_nonzero(),
        };
        Ok(())
    }
}

enum Ending {
    Open,
    Closed,
    Filled,
}

fn on_white(BackendColor { alpha, rgb }: BackendColor) -> [f32; 3] {
    <[u8; 3]>::from(rgb).map(|value| (1.0 - alpha * (1.0 - f64::from(value) / 255.0)) as f32)
}

impl DrawingBackend for &mut Page {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        self.size
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, point @ (x, y): BackendCoord, colour: BackendColor) -> Drawn {
        self.draw_rect(point, (x + 1, y + 1), &colour, true)
    }

    fn draw_line<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S) -> Drawn {
        self.paint([from, to], style, Ending::Open)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        (left, top): BackendCoord,
        (right, bottom): BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        self.paint(
            [(left, top), (right, top), (right, bottom), (left, bottom)],
            style,
            if fill { Ending::Filled } else { Ending::Closed },
        )
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, path: I, style: &S) -> Drawn {
        self.paint(path, style, Ending::Open)
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, corners: I, style: &S) -> Drawn {
        self.paint(corners, style, Ending::Filled)
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, (x, y): BackendCoord) -> Drawn {
        let content = &mut self.content;
        let face = &Typeface::for_text(text).face;
        let glyphs: Vec<_> = text.chars().map(|letter| face.glyph_index(letter).unwrap_or_default()).collect();
        let advance = |glyph| f32::from(face.glyph_hor_advance(glyph).unwrap_or(0));
        let (width, capitals) =
            (glyphs.iter().copied().map(advance).sum::<f32>(), 0.73 * f32::from(face.units_per_em()));
        let left = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => -width / 2.0,
            HPos::Right => -width,
        };
        let baseline = match style.anchor().v_pos {
            VPos::Top => -f32::from(face.ascender()),
            VPos::Center => -capitals / 2.0,
            VPos::Bottom => -f32::from(face.descender()),
        };
        let (scale, [red, green, blue]) = (style.size() as f32 / f32::from(face.height()), on_white(style.color()));
        let (cosine, sine) = match style.transform() {
            FontTransform::None => (scale, 0.0),
            FontTransform::Rotate90 => (0.0, scale),
            FontTransform::Rotate180 => (-scale, 0.0),
            FontTransform::Rotate270 => (0.0, -scale),
        };
        content
            .save_state()
            .set_fill_rgb(red, green, blue)
            .transform([cosine, sine, sine, -cosine, x as f32, y as f32]);
        content.transform([1.0, 0.0, 0.0, 1.0, left, baseline]);
        for glyph in glyphs {
            if face.outline_glyph(glyph, &mut Outline { content, x: 0.0, y: 0.0 }).is_some() {
                content.fill_nonzero();
            }
            content.transform([1.0, 0.0, 0.0, 1.0, advance(glyph), 0.0]);
        }
        content.restore_state();
        Ok(())
    }
}

/// Traces a glyph, and knows where its pen stands.
struct Outline<'a> {
    content: &'a mut Content,
    x: f32,
    y: f32,
}

impl OutlineBuilder for Outline<'_> {
    fn move_to(&mut self, x: f32, y: f32) {
        self.content.move_to(x, y);
        (self.x, self.y) = (x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.content.line_to(x, y);
        (self.x, self.y) = (x, y);
    }

    /// PDF has only cubic curves, of which a quadratic one is a special case.
    fn quad_to(&mut self, control_x: f32, control_y: f32, x: f32, y: f32) {
        let towards = |end: f32, control: f32| ((end + 2.0 * control) / 3.0).round();
        self.curve_to(
            towards(self.x, control_x),
            towards(self.y, control_y),
            towards(x, control_x),
            towards(y, control_y),
            x,
            y,
        );
    }

    fn curve_to(&mut self, first_x: f32, first_y: f32, second_x: f32, second_y: f32, x: f32, y: f32) {
        self.content.cubic_to(first_x, first_y, second_x, second_y, x, y);
        (self.x, self.y) = (x, y);
    }

    fn close(&mut self) {
        self.content.close_path();
    }
}
