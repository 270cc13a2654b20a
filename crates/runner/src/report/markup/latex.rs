//! Tables for an article of one or two columns. They need the packages booktabs and graphicx.

use super::{Emphasis, Entry, Span, Table, one_line};
use crate::support::files;
use crate::support::hash::Hasher;
use itertools::Itertools;

/// In characters of the table's type: what fits a column of a journal, and the whole width of its page.
const COLUMN_WIDTH: usize = 62;
const PAGE_WIDTH: usize = 135;
const GAP: usize = 2;
/// The lines of a float, with its headings.
const MOST_LINES: usize = 56;

impl Table {
    fn width_of(&self, column: usize) -> usize {
        let entries = self.rows.iter().map(|row| row[column].text.chars().count() + row[column].remark.chars().count());
        entries.chain(self.headings[column].last().map(|heading| heading.chars().count())).max().unwrap_or(0) + GAP
    }

    /// The columns, in as many parts as fit the page. Each part repeats the columns of text.
    fn parts(&self) -> Vec<Vec<usize>> {
        let (texts, numbers) =
            ((0..self.text_columns).collect_vec(), (self.text_columns..self.headings.len()).collect_vec());
        let width = |columns: &[usize]| columns.iter().map(|&column| self.width_of(column)).sum::<usize>();
        let count = width(&numbers).div_ceil(PAGE_WIDTH.saturating_sub(width(&texts)).max(PAGE_WIDTH / 2));
        if count <= 1 {
            return vec![[texts, numbers].concat()];
        }
        let groups =
            numbers.chunk_by(|&a, &b| self.levels() > 1 && self.headings[a][0] == self.headings[b][0]).collect_vec();
        let groups = if groups.len() >= count { groups } else { numbers.chunks(1).collect() };
        groups.chunks(groups.len().div_ceil(count)).map(|groups| [texts.clone(), groups.concat()].concat()).collect()
    }

    fn tabular(&self, columns: &[usize], rows: &[usize]) -> String {
        let heading = |span: &Span| {
            if span.width == 1 {
                escape(span.text)
            } else {
                format!("\\multicolumn{{{}}}{{c}}{{{}}}", span.width, escape(span.text))
            }
        };
        let header = |level: usize| {
            let spans = self.spans(columns, level);
            let grouping = spans.iter().filter(|span| level + 1 < self.levels() && !span.text.is_empty());
            let rules = grouping
                .map(|span| format!("\\cmidrule(lr){{{}-{}}}", span.first + 1, span.first + span.width))
                .join("");
            format!("{} \\\\{rules}\n", spans.iter().map(heading).join(" & "))
        };
        let entry = |row: usize, column: usize| {
            let Entry { text, emphasis, remark } = &self.rows[row][column];
            let text = if column < self.text_columns { escape(text) } else { escape(&text.replace('-', "−")) };
            let emphasised = match emphasis {
                _ if row != rows[0] && self.is_repeated(row, column) => String::new(),
                Emphasis::None => text,
                Emphasis::Best => format!("\\textbf{{{text}}}"),
                Emphasis::Second => format!("\\underline{{{text}}}"),
            };
            emphasised + &escape(remark)
        };
        let line = |&row: &usize| {
            let rule = if row != rows[0] && self.begins_group(row) { "\\midrule\n" } else { "" };
            format!("{rule}{} \\\\\n", columns.iter().map(|&column| entry(row, column)).join(" & "))
        };
        let alignment: String =
            columns.iter().map(|&column| if column < self.text_columns { 'l' } else { 'r' }).collect();
        format!(
            "\\resizebox{{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}}{{!}}{{%\n\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{}\\midrule\n{}\\bottomrule\n\\end{{tabular}}}}\n",
            (0..self.levels()).map(header).join(""),
            rows.iter().map(line).join("")
        )
    }

    /// A float, or several for a long table. A wide one spans both columns, and a still wider one is stacked in parts.
    pub(crate) fn latex(&self, title: Option<&str>, label: &str) -> Vec<String> {
        let title = title.map(|title| escape(title.trim_end_matches('.')) + ". ").unwrap_or_default();
        let (parts, rows) = (self.parts(), (0..self.rows.len()).collect_vec());
        let is_wide = (0..self.headings.len()).map(|column| self.width_of(column)).sum::<usize>() > COLUMN_WIDTH;
        let environment = if is_wide { "table*" } else { "table" };
        let lines = (rows.len() + rows.iter().filter(|&&row| self.begins_group(row)).count() / 2 + self.levels() + 2)
            .min(MOST_LINES);
        let pieces = rows.chunks(rows.len().div_ceil(rows.len().div_ceil(MOST_LINES * 3 / 4).max(1)).max(1));
        let floats = pieces.cartesian_product(parts.chunks(MOST_LINES / lines).collect_vec());
        let footnotes = if self.footnotes.is_empty() {
            String::new()
        } else {
            format!("\\par\\smallskip\\raggedright\\scriptsize {}\\par\n", escape(&self.footnotes.join(" ")))
        };
        let float = |(index, (rows, parts)): (usize, (&[usize], &[Vec<usize>]))| {
            let (continued, suffix) =
                if index == 0 { ("", String::new()) } else { (" (continued)", format!("-part{}", index + 1)) };
            format!(
                "\\begin{{{environment}}}[!tp]\n\\centering\n\\caption{{{title}{}{continued}.}}\n\\label{{tab:{label}{suffix}}}\n\\footnotesize\\setlength{{\\tabcolsep}}{{4pt}}\n{}{footnotes}\\end{{{environment}}}\n",
                escape(&self.caption),
                parts.iter().map(|columns| self.tabular(columns, rows)).join("\\par\\medskip\n")
            )
        };
        floats.enumerate().map(float).collect()
    }
}

/// A name made fit for `\label`. One that loses letters on the way ends with a hash, so that it stays its own.
pub(crate) fn label(name: &str) -> String {
    let slug = files::slug(name);
    if name.is_ascii() && !slug.is_empty() {
        return slug;
    }
    files::slug(&format!("{slug} {:.6}", Hasher::default().with(name).finish()))
}

/// Whether pdflatex has a letter in its default fonts. It stops at any other.
fn is_in_default_fonts(letter: char) -> bool {
    let is_latin =
        matches!(letter, ' '..='~' | '\u{a0}'..='ž' | 'Ș'..='ț') && !"«»ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų".contains(letter);
    is_latin || "–—‘’“”…".contains(letter) || in_mathematics(letter).is_some()
}

/// Other scripts are left to XeLaTeX and LuaLaTeX, and pdflatex shows their codes.
pub(crate) fn escape(text: &str) -> String {
    let letters = one_line(text).chars().collect_vec();
    let run = |run: &[char]| {
        let text = String::from_iter(run);
        if is_in_default_fonts(run[0]) {
            return escape_latin(&text);
        }
        let codes = run.iter().map(|&letter| format!("{{[}}U+{:04X}]", u32::from(letter))).join("\\allowbreak");
        format!("{{\\ifdefined\\Umathchar {text}\\else{codes}\\fi}}")
    };
    letters.chunk_by(|&a, &b| is_in_default_fonts(a) == is_in_default_fonts(b)).map(run).collect()
}

fn escape_latin(text: &str) -> String {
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
        '–' => "--".into(),
        '’' => "'".into(),
        _ => in_mathematics(letter).map_or_else(|| letter.to_string(), |symbol| format!("${symbol}$")),
    };
    text.split("√2").map(|part| part.chars().map(escape).join("")).join("$\\sqrt{2}$")
}

fn in_mathematics(letter: char) -> Option<String> {
    const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi circ pi rho varsigma sigma tau upsilon phi chi psi omega";
    Some(match letter {
        '±' => "\\pm".into(),
        '−' => "-".into(),
        '×' => "\\times".into(),
        '†' => "^\\dagger".into(),
        '°' => "^\\circ".into(),
        '↑' => "\\uparrow".into(),
        '↓' => "\\downarrow".into(),
        '≤' => "\\leq".into(),
        '≥' => "\\geq".into(),
        '‡' => "^\\ddagger".into(),
        '√' => "\\surd".into(),
        'α'..='ω' => format!("\\{}", GREEK.split(' ').nth(letter as usize - 'α' as usize)?),
        _ => return None,
    })
}
