//! A screen of `top`, as widgets for a terminal and as text for a pipe.

use mpls_te_plan::source::printable;
use mpls_te_report::table;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;
use ratatui::widgets::{Row, Table, Widget};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// Between two columns.
const GAP: usize = 2;

pub(super) struct View {
    pub width: usize,
    pub title: String,
    pub hint: String,
    pub sections: Vec<Section>,
}

pub(super) struct Section {
    /// One that begins with `>` is of a column of numbers.
    headings: &'static [&'static str],
    rows: Vec<Vec<String>>,
}

/// `text`, ending in `~` if it is wider than `width`.
pub(super) fn cut(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.into();
    }
    let mut used = 1;
    let fits = |letter: &char| {
        used += letter.width().unwrap_or(0);
        used <= width
    };
    text.chars().take_while(fits).chain(['~']).collect()
}

impl Section {
    pub(super) fn new(headings: &'static [&'static str]) -> Self {
        Self { headings, rows: Vec::new() }
    }

    pub(super) fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().map(|cell| printable(&cell)).collect());
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Each column is as wide as its cells, while there is room. A cell that is cut says so.
    fn widget(&self, mut room: usize) -> Table<'static> {
        let headings: Vec<String> =
            self.headings.iter().map(|heading| heading.trim_start_matches('>').into()).collect();
        let mut widths = Vec::new();
        while widths.len() < headings.len() && room > 0 {
            let cells = self.rows.iter().chain([&headings]).filter_map(|row| row.get(widths.len()));
            let width = cells.map(|cell| cell.width()).max().unwrap_or(0).min(room);
            room = room.saturating_sub(width + GAP);
            widths.push(width);
        }
        let row = |cells: &Vec<String>| {
            Row::new(cells.iter().zip(&widths).zip(self.headings).map(
                |((cell, width), heading)| {
                    let line = Line::raw(cut(cell, *width));
                    if heading.starts_with('>') { line.right_aligned() } else { line }
                },
            ))
        };
        let columns = widths.iter().map(|width| Constraint::Length(*width as u16));
        Table::new(self.rows.iter().map(row), columns)
            .header(row(&headings).bold())
            .column_spacing(GAP as u16)
    }
}

impl View {
    pub(super) fn text(&self) -> String {
        let mut text = format!("{}\n{}\n", self.title, self.hint);
        for section in &self.sections {
            let mut table = table::Table::new(section.headings);
            section.rows.iter().for_each(|row| table.row(row.clone()));
            text += &format!("{table}\n");
        }
        text.lines().map(|line| cut(line, self.width) + "\n").collect()
    }
}

impl Widget for &View {
    /// From the top down, until the screen is full.
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let mut top = area.y;
        let mut next = |lines: usize| {
            let height = lines.min(usize::from(area.bottom() - top)) as u16;
            top += height;
            Rect { y: top - height, height, ..area }
        };
        for line in [&self.title, &self.hint] {
            Line::raw(cut(&printable(line), self.width)).render(next(1), buffer);
        }
        for section in &self.sections {
            section.widget(self.width).render(next(section.rows.len() + 2), buffer);
        }
    }
}

#[cfg(test)]
mod tests {
    use mpls_te_report::row;

    use super::*;

    fn drawn(width: u16, height: u16) -> Vec<String> {
        let mut section = Section::new(&["NAME", ">RATE", "FLOW"]);
        row!(section, "a\u{1b}", 7, "10.0.0.1 > 10.0.0.2");
        let (title, sections) = ("title".into(), vec![section]);
        let view = View { width: width.into(), title, hint: String::new(), sections };
        let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
        view.render(buffer.area, &mut buffer);
        let line = |y| (0..width).map(|x| buffer[(x, y)].symbol()).collect::<String>();
        (0..height).map(|y| line(y).trim_end().into()).collect()
    }

    #[test]
    fn what_does_not_fit_is_cut_and_says_so() {
        assert_eq!(drawn(24, 4), ["title", "", "NAME     RATE  FLOW", r"a\u{1b}     7  10.0.0.1~"]);
        for (width, height) in (0..20).flat_map(|width| (1..6).map(move |it| (width, it))) {
            assert_eq!(drawn(width, height)[0].contains('~'), (1..5).contains(&width));
        }
    }
}
