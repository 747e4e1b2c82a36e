//! The sums and means that people put under a table.

use crate::files::import::names::{lists, words};

const LABELS: &str = "total totals subtotal sum mean average avg median min minimum max maximum \
                      peak std stdev stddev sd rms range count summe gesamt mittelwert moyenne \
                      合计 总计 平均 平均值 最大值 最小值";

/// Such as `Mean`, `Max:` or `Grand total`.
pub fn is_label(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && words(cell).take(2).any(|word| lists(LABELS, &word))
}

/// Whether the first cell that is filled is such a label.
pub fn is_labelled(cells: &[String]) -> bool {
    cells.iter().find(|cell| !cell.is_empty()).is_some_and(|cell| is_label(cell))
}
