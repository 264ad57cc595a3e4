//! One pair of axes, and the few marks that every picture is made of.

use std::ops::Range;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use super::{Area, Drawn, GREY, font};
use crate::signal::{Wave, highest, lowest};

type Point = (f64, f64);

pub(super) struct Panel<'a, 'b> {
    pub chart: ChartContext<'a, BitMapBackend<'b>, Cartesian2d<Axis, Axis>>,
    pub x: Axis,
    pub y: Axis,
    heading: Area<'b>,
    /// The legend grows leftwards from here.
    legend_edge: i32,
}

impl<'a, 'b: 'a> Panel<'a, 'b> {
    /// The width of what stands left of the axes.
    pub const LEFT: i32 = 72;
    /// The height of what stands above them, and below.
    pub const TOP: i32 = 28;
    pub const BOTTOM: i32 = 46;
    const RIGHT: i32 = 18;

    pub fn new(area: &'a Area<'b>, heading: &str, x: Axis, y: Axis) -> Drawn<Self> {
        area.draw_text(heading, &font(17), (Self::LEFT, 6))?;
        let mut chart = ChartBuilder::on(area)
            .margin_top(Self::TOP)
            .margin_right(Self::RIGHT)
            .x_label_area_size(Self::BOTTOM)
            .y_label_area_size(Self::LEFT)
            .build_cartesian_2d(x.clone(), y.clone())?;
        let (width, height) = chart.plotting_area().dim_in_pixel();
        chart
            .configure_mesh()
            .x_desc(x.label)
            .y_desc(y.label)
            .x_labels(width as usize / 60)
            .y_labels(height as usize / 24)
            .max_light_lines(0)
            .bold_line_style(GREY.mix(0.2))
            .axis_style(GREY)
            .label_style(font(15))
            .axis_desc_style(font(15))
            .draw()?;
        Ok(Self {
            chart,
            x,
            y,
            heading: area.clone(),
            legend_edge: area.dim_in_pixel().0 as i32 - Self::RIGHT,
        })
    }

    /// Names a colour above the axes, where it hides nothing.
    pub fn legend(&mut self, entries: &[(impl AsRef<str>, RGBColor)]) -> Drawn {
        for (name, colour) in entries.iter().rev() {
            let (width, _) = self.heading.estimate_text_size(name.as_ref(), &font(15))?;
            let left = self.legend_edge - width as i32;
            self.heading
                .draw_text(name.as_ref(), &font(15), (left, 8))?;
            let swatch = [(left - 17, 10), (left - 6, 21)];
            self.heading
                .draw(&Rectangle::new(swatch, colour.filled()))?;
            self.legend_edge = left - 32;
        }
        Ok(())
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = Point>, style: ShapeStyle) -> Drawn {
        self.chart.draw_series(LineSeries::new(points, style))?;
        Ok(())
    }

    /// A function of x, left out where it lies below the axes.
    pub fn curve(&mut self, y: impl Fn(f64) -> f64, style: ShapeStyle) -> Drawn {
        let points = self.columns().map(|x| (x.start, y(x.start)));
        let (points, floor) = (points.collect::<Vec<_>>(), self.y.range.start);
        let mut runs = points.chunk_by(|a, b| a.1.max(b.1) >= floor);
        runs.try_for_each(|run| self.line(run.iter().copied(), style))
    }

    pub fn dots(&mut self, points: impl IntoIterator<Item = Point>, style: ShapeStyle) -> Drawn {
        let dots = points.into_iter().map(|point| Circle::new(point, 3, style));
        self.chart.draw_series(dots)?;
        Ok(())
    }

    /// A vertical line from the bottom up to a point.
    pub fn stem(&mut self, (x, y): Point, style: ShapeStyle) -> Drawn {
        self.line([(x, self.y.range.start), (x, y)], style)
    }

    /// A vertical line of the full height.
    pub fn rule(&mut self, x: f64, colour: RGBColor) -> Drawn {
        self.stem((x, self.y.range.end), colour.into())
    }

    pub fn block(&mut self, x: Range<f64>, y: Range<f64>, colour: impl Color) -> Drawn {
        let corners = [(x.start, y.end), (x.end, y.start)];
        self.chart
            .draw_series([Rectangle::new(corners, colour.filled())])?;
        Ok(())
    }

    /// Tints the full height.
    pub fn shade(&mut self, x: Range<f64>, colour: RGBColor) -> Drawn {
        self.block(x, self.y.range(), colour.mix(0.2))
    }

    /// Text that hangs from the top edge, to the right of `x`.
    pub fn label(&mut self, x: f64, text: &str) -> Drawn {
        let style = font(15).pos(Pos::new(HPos::Left, VPos::Top));
        let text = Text::new(text.to_owned(), (5, 4), style);
        self.chart
            .draw_series([EmptyElement::at((x, self.y.range.end)) + text])?;
        Ok(())
    }

    /// The stretch of x under each column of pixels.
    pub fn columns(&self) -> impl Iterator<Item = Range<f64>> + use<> {
        let (x, (width, _)) = (self.x.clone(), self.chart.plotting_area().dim_in_pixel());
        let edge = move |column| x.at(f64::from(column) / f64::from(width));
        (0..width).map(move |column| edge(column)..edge(column + 1))
    }

    /// The outline of a wave whose first frame is at x = `start` seconds.
    pub fn wave(&mut self, wave: Wave, start: f64, colour: RGBColor) -> Drawn {
        for x in self
            .columns()
            .filter(|x| x.end > start && x.start < start + wave.seconds())
        {
            // Columns overlap by a few milliseconds, or they would beat against the period.
            let part = wave.during(x.start - start - 0.002..x.end - start + 0.002);
            let values = || part.samples.iter().map(|x| f64::from(*x));
            if !part.samples.is_empty() {
                let ends = [(x.start, lowest(values())), (x.start, highest(values()))];
                self.line(ends, colour.into())?;
            }
        }
        Ok(())
    }
}

pub(super) fn peak(samples: &[f32]) -> f64 {
    highest(samples.iter().map(|x| f64::from(x.abs())))
}
