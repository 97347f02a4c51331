//! Line charts on logarithmic axes, as SVG.

use std::{ops::Range, path::Path};

use plotters::prelude::*;

/// Eleven that can be told apart on white.
const COLORS: [u32; 11] = [
    0x1f77b4, 0x17becf, 0x9467bd, 0x000000, 0xd62728, 0xff7f0e, 0xe377c2, 0x2ca02c, 0xbcbd22, 0x8c564b,
    0x909090,
];

pub type Line = (String, Vec<(f64, f64)>);

pub struct Chart<'a> {
    pub title: &'a str,
    pub x: (&'a str, Range<f64>),
    pub y: (&'a str, Range<f64>),
}

impl Chart<'_> {
    pub fn draw(self, lines: &[Line], path: &Path) -> anyhow::Result<()> {
        let page = SVGBackend::new(path, (900, 460)).into_drawing_area();
        page.fill(&WHITE)?;
        // Plotters' own legend can only sit on top of the lines.
        let (plot, legend) = page.split_horizontally(690);
        let mut chart = ChartBuilder::on(&plot)
            .caption(self.title, ("sans-serif", 20))
            .margin(22)
            .x_label_area_size(44)
            .y_label_area_size(62)
            .build_cartesian_2d(self.x.1.clone().log_scale(), self.y.1.clone().log_scale())?;
        let label = |&value: &f64| {
            if (0.0009..1e3).contains(&value) { format!("{}", value as f32) } else { format!("{value:.0e}") }
        };
        chart
            .configure_mesh()
            .light_line_style(WHITE)
            .y_labels(20)
            .label_style(("sans-serif", 16))
            .x_desc(self.x.0)
            .y_desc(self.y.0)
            .x_label_formatter(&label)
            .y_label_formatter(&label)
            .draw()?;
        for (((name, points), color), y) in lines.iter().zip(COLORS).zip((60..).step_by(24)) {
            let [_, red, green, blue] = color.to_be_bytes();
            let style = RGBColor(red, green, blue).stroke_width(2);
            let visible = points.iter().copied().filter(|&(x, _)| self.x.1.start <= x && x <= self.x.1.end);
            chart.draw_series(LineSeries::new(visible, style))?;
            legend.draw(&PathElement::new([(0, y), (20, y)], style))?;
            legend.draw(&Text::new(name.as_str(), (28, y - 6), ("sans-serif", 15)))?;
        }
        Ok(page.present()?)
    }
}
