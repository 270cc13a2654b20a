//! A table as plain text, Markdown, LaTeX, HTML or CSV. Whatever its text holds, it stays text.

pub(crate) struct Table {
    pub(crate) caption: String,
    pub(crate) header: Vec<String>,
    pub(crate) rows: Vec<Vec<String>>,
    /// The columns after these hold numbers.
    pub(crate) text_columns: usize,
}

impl Table {
    pub(crate) fn new(
        caption: impl Into<String>,
        header: &[&str],
        rows: Vec<Vec<String>>,
        text_columns: usize,
    ) -> Self {
        Self { caption: caption.into(), header: header.iter().map(|&name| name.into()).collect(), rows, text_columns }
    }

    /// The header and rows, escaped and padded to line up.
    fn aligned(&self, escape: fn(&str) -> String) -> Vec<Vec<String>> {
        let mut lines: Vec<Vec<String>> = std::iter::once(&self.header)
            .chain(&self.rows)
            .map(|line| line.iter().map(|text| escape(text)).collect())
            .collect();
        for column in 0..self.header.len() {
            let width = lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0).min(60);
            for line in &mut lines {
                line[column] = if column < self.text_columns {
                    format!("{:<width$}", line[column])
                } else {
                    format!("{:>width$}", line[column])
                };
            }
        }
        lines
    }

    pub(crate) fn plain(&self) -> String {
        let lines = self.aligned(one_line).into_iter().map(|line| line.join("  ").trim_end().to_owned() + "\n");
        format!("{}\n{}", one_line(&self.caption), lines.collect::<String>())
    }

    pub(crate) fn markdown(&self) -> String {
        let mut lines = self.aligned(markdown);
        lines.insert(
            1,
            (0..self.header.len())
                .map(|column| if column < self.text_columns { "---" } else { "--:" }.into())
                .collect(),
        );
        format!(
            "**{}**\n\n{}",
            markdown(&self.caption),
            lines.iter().map(|line| format!("| {} |\n", line.join(" | "))).collect::<String>()
        )
    }

    /// Needs the packages booktabs and graphicx. A table that is too wide is scaled down, and a long one is cut up.
    pub(crate) fn latex(&self, title: &str) -> String {
        let lines: Vec<_> = self.aligned(latex).iter().map(|line| format!("{} \\\\\n", line.join(" & "))).collect();
        let columns: String =
            (0..self.header.len()).map(|column| if column < self.text_columns { 'l' } else { 'r' }).collect();
        let part = |rows: &[String]| {
            format!(
                "\\begin{{table}}[!htbp]\n\\centering\n\\caption{{{}: {}}}\n\\resizebox{{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}}{{!}}{{%\n\
                 \\begin{{tabular}}{{{columns}}}\n\\toprule\n{}\\midrule\n{}\\bottomrule\n\\end{{tabular}}}}\n\\end{{table}}\n",
                latex(title),
                latex(&self.caption),
                lines[0],
                rows.concat()
            )
        };
        lines[1..].chunks(40).map(part).collect()
    }

    pub(crate) fn html(&self) -> String {
        let line = |tag: &str, texts: &[String]| {
            let class = |column| if column < self.text_columns { " class=\"text\"" } else { "" };
            format!(
                "<tr>{}</tr>\n",
                texts
                    .iter()
                    .enumerate()
                    .map(|(column, text)| format!("<{tag}{}>{}</{tag}>", class(column), html(text)))
                    .collect::<String>()
            )
        };
        let body: String = self.rows.iter().map(|row| line("td", row)).collect();
        format!(
            "<div class=\"scroll\"><table><caption>{}</caption>\n<thead>{}</thead><tbody>\n{body}</tbody></table></div>\n",
            html(&self.caption),
            line("th", &self.header)
        )
    }

    /// Each row begins with the caption, so that several tables can share a file.
    pub(crate) fn csv(&self) -> String {
        let line = |first: &str, texts: &[String]| {
            std::iter::once(first).chain(texts.iter().map(String::as_str)).map(inert).collect()
        };
        csv_document(
            &std::iter::once(line("table", &self.header))
                .chain(self.rows.iter().map(|row| line(&self.caption, row)))
                .collect::<Vec<_>>(),
        )
    }
}

pub(crate) fn csv_document(rows: &[Vec<String>]) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.write_record(row)).expect("the rows have one length, and go to memory");
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// Puts an apostrophe before anything but a number that a spreadsheet would take for a formula.
pub(crate) fn inert(text: &str) -> String {
    let formula =
        text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    if formula { format!("'{text}") } else { text.into() }
}

fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

pub(crate) fn markdown(text: &str) -> String {
    let escape = |letter: char| match letter {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' => format!("\\{letter}"),
        _ => letter.to_string(),
    };
    one_line(text).chars().map(escape).collect()
}

/// Also right for XML.
pub(crate) fn html(text: &str) -> String {
    one_line(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

pub(crate) fn latex(text: &str) -> String {
    let escape = |letter: char| match letter {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{letter}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '<' => "\\textless{}".into(),
        '>' => "\\textgreater{}".into(),
        '|' => "\\textbar{}".into(),
        '"' => "\\texttt{\"}".into(),
        // At the start of a row, these would be read as part of the line break before it.
        '[' | '*' | '`' => format!("{{{letter}}}"),
        '±' => "$\\pm$".into(),
        '−' => "$-$".into(),
        '×' => "$\\times$".into(),
        '–' => "--".into(),
        // pdflatex stops at letters that its default fonts lack.
        'Ð' | 'Þ' | 'ð' | 'þ' | '\u{100}'.. | '\u{80}'..'À' => format!("{{[}}U+{:04X}]", u32::from(letter)),
        _ => letter.to_string(),
    };
    one_line(text).chars().map(escape).collect()
}
