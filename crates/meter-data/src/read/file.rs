//! One file bound to a table: its inputs, its pieces and its conventions.

use std::path::PathBuf;
use std::sync::OnceLock;

use super::binding::{Binding, Content, Feed, Input, Wanted, translation_key};
use super::cells::Cells;
use super::column::Column;
use super::conventions::{Convention, Doubt, Tally};
use super::layout::is_meter_data;
use super::moment;
use super::options::{DateOrder, DecimalMark, ReadOptions};
pub use super::source::Batch;
use super::source::{Batches, Request, Source};
use crate::Error;

/// Rows that are looked at for a convention before the whole file is.
const HEAD_ROWS: usize = 1_000;

/// A place and a message, which unlike an [`Error`] can be given to every thread that asks.
pub type Refusal = (String, String);

/// A convention as the layout states it, or as the file shows it when a cell first depends on it.
struct Settled<C> {
    stated: Option<C>,
    /// What a flag says of all the files of a run.
    flag: Option<C>,
    found: OnceLock<Result<C, Refusal>>,
}

pub struct File {
    pub path: PathBuf,
    pub binding: Binding,
    pub pieces: usize,
    source: Box<dyn Source>,
    is_meter_data: bool,
    date_format: Option<String>,
    decimal: Settled<DecimalMark>,
    order: Settled<DateOrder>,
}

impl File {
    pub fn new(
        path: PathBuf,
        mut source: Box<dyn Source>,
        binding: Binding,
        rows_max: usize,
        options: &ReadOptions,
        wanted: &Wanted,
    ) -> Result<File, Error> {
        let layout = &wanted.layout;
        Ok(File {
            pieces: source.cut(rows_max)?,
            path,
            binding,
            source,
            is_meter_data: is_meter_data(wanted.table),
            date_format: layout.date_format.clone(),
            decimal: Settled::new(layout.decimal, options.decimal),
            order: Settled::new(layout.date_order, options.date_order),
        })
    }

    pub fn source(&self) -> &dyn Source {
        self.source.as_ref()
    }

    /// A piece, with one column an input.
    pub fn load(&self, piece: usize) -> Result<Batch, Error> {
        self.load_some(piece, |_| true, usize::MAX)
    }

    /// The first rows of a piece, with cells only for the inputs whose positions are asked for.
    pub fn load_some(
        &self,
        piece: usize,
        is_wanted: impl Fn(usize) -> bool,
        rows_max: usize,
    ) -> Result<Batch, Error> {
        let batch = self.source.load(piece, &self.requests(&is_wanted), rows_max)?;
        Ok(self.by_input(batch, is_wanted))
    }

    /// A piece in small batches, if its source gains by that.
    pub fn batches(&self, piece: usize) -> Result<Option<Batches<'_, Batch>>, Error> {
        let by_input = |batch: Result<Batch, Error>| Ok(self.by_input(batch?, |_| true));
        let batches = self.source.batches(piece, &self.requests(|_| true))?;
        Ok(batches.map(|batches| Box::new(batches.map(by_input)) as _))
    }

    fn requests(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<Request> {
        let request = |(index, input): (usize, &Input)| match input.from {
            Feed::Column(at) if is_wanted(index) => Some((at, input.content)),
            _ => None,
        };
        self.binding.inputs.iter().enumerate().filter_map(request).collect()
    }

    /// From one column a request to one column an input.
    fn by_input(&self, mut batch: Batch, is_wanted: impl Fn(usize) -> bool) -> Batch {
        let rows = batch.lines.len();
        let mut loaded = std::mem::take(&mut batch.columns).into_iter();
        let column = |(index, input): (usize, &Input)| match &input.from {
            _ if !is_wanted(index) => Column::Empty,
            Feed::Column(_) => translated(loaded.next().unwrap_or_default(), input, rows),
            Feed::Constant(text) => translated(Column::constant(text, rows), input, rows),
        };
        batch.columns = self.binding.inputs.iter().enumerate().map(column).collect();
        batch
    }

    /// The columns of a batch that feed a target.
    pub fn cells<'a>(&'a self, batch: &'a Batch, target: usize) -> Vec<Cells<'a>> {
        let cells = |at: &usize| Cells {
            file: self,
            input: &self.binding.inputs[*at],
            column: &batch.columns[*at],
        };
        self.binding.of[target].iter().map(cells).collect()
    }

    pub fn date_format(&self) -> Option<&str> {
        self.date_format.as_deref()
    }

    /// The decimal mark. If it cannot be settled, [`File::confirm`] fails.
    #[inline]
    pub fn decimal_mark(&self) -> DecimalMark {
        self.decimal
            .get(|| self.survey(self.decimal.flag, Content::Numbers, self.source.presumes_point()))
    }

    /// The order of dates. If it cannot be settled, [`File::confirm`] fails.
    pub fn date_order(&self) -> DateOrder {
        self.order.get(|| self.survey(self.order.flag, Content::Dates, false))
    }

    /// A number as the file would write it.
    pub fn sample_number(&self) -> &'static str {
        match self.decimal.stated.or(self.decimal.flag) {
            Some(DecimalMark::Comma) => "1234,5",
            Some(DecimalMark::Point) => "1234.5",
            None if self.source.presumes_point() => "1234.5, like the file's other numbers",
            None => "1234,5 or 1234.5, like the file's other numbers",
        }
    }

    /// Fails if a converted batch depended on a convention that is in doubt.
    pub fn confirm(&self, batch: &Batch, has_faults: bool) -> Result<(), Error> {
        // Only a bad cell can go against what was settled.
        let suspect = has_faults.then_some(batch);
        self.confirm_one(&self.decimal, Content::Numbers, suspect)
            .and_then(|()| self.confirm_one(&self.order, Content::Dates, suspect))
            .map_err(|(place, message)| Error::Input { place, message })
    }

    fn confirm_one<C: Convention>(
        &self,
        settled: &Settled<C>,
        content: Content,
        suspect: Option<&Batch>,
    ) -> Result<(), Refusal> {
        let suspect = suspect.filter(|_| settled.flag.is_none());
        let Some((form, batch)) = settled.found.get().cloned().transpose()?.zip(suspect) else {
            return Ok(());
        };
        let mut tally = Tally::default();
        self.tally::<C>(batch, content, &mut tally);
        tally.confirm(form).map_err(|doubt| self.refusal(doubt))
    }

    /// Reads on until some cell can be read in only one way.
    fn survey<C: Convention>(
        &self,
        flag: Option<C>,
        content: Content,
        presume_first: bool,
    ) -> Result<C, Refusal> {
        let count = |piece, rows_max, tally: &mut Tally| -> Result<(), Refusal> {
            let batch =
                self.load_some(piece, |at| self.binding.inputs[at].content == content, rows_max);
            self.tally::<C>(&batch.map_err(Error::into_parts)?, content, tally);
            Ok(())
        };
        let mut head = Tally::default();
        count(0, HEAD_ROWS, &mut head)?;
        let is_final = head.has_proof() || (presume_first && !self.source.may_hold_commas());
        if let Some(flag) = flag {
            // A flag is most likely meant for the meter data, and other tables may well differ.
            let shown =
                head.verdict(presume_first).ok().filter(|_| is_final && !self.is_meter_data);
            return Ok(shown.or(head.unanimous()).unwrap_or(flag));
        }
        if let Some(form) = head.verdict(presume_first).ok().filter(|_| is_final) {
            return Ok(form);
        }
        let mut whole = Tally::default();
        for piece in 0..self.pieces {
            count(piece, usize::MAX, &mut whole)?;
            if whole.has_proof() && whole.verdict::<C>(presume_first).is_ok() {
                break;
            }
        }
        whole.verdict(presume_first).map_err(|doubt| self.refusal(doubt))
    }

    fn tally<C: Convention>(&self, batch: &Batch, content: Content, tally: &mut Tally) {
        let is_formatted = |text: &str| {
            self.date_format().is_some_and(|format| moment::parse_as(text, format).is_some())
        };
        for (input, column) in self.binding.inputs.iter().zip(&batch.columns) {
            if input.content != content || input.decimal.is_some() && content == Content::Numbers {
                continue;
            }
            for (row, line) in batch.lines.iter().enumerate() {
                let text = column.written(row).filter(|text| !is_formatted(text));
                if let Some(text) = text.filter(|_| batch.faults.get(row).is_none()) {
                    tally.count::<C>(text, line, &input.header);
                }
            }
        }
    }

    fn refusal(&self, Doubt { witness, message }: Doubt) -> Refusal {
        let place =
            format!("{}, row {}, column {}", self.path.display(), witness.line, witness.column);
        (place, message)
    }
}

impl<C: Convention> Settled<C> {
    fn new(stated: Option<C>, flag: Option<C>) -> Settled<C> {
        Settled {
            stated: stated.map(|stated| flag.unwrap_or(stated)),
            flag,
            found: OnceLock::new(),
        }
    }

    #[inline]
    fn get(&self, survey: impl FnOnce() -> Result<C, Refusal>) -> C {
        self.stated
            .unwrap_or_else(|| *self.found.get_or_init(survey).as_ref().unwrap_or(&C::FORMS[0]))
    }
}

fn translated(column: Column, input: &Input, rows: usize) -> Column {
    if input.translations.is_empty() {
        return column;
    }
    let translate =
        |text: String| input.translations.get(&translation_key(&text)).cloned().unwrap_or(text);
    column.rewritten(rows, &translate)
}
