//! Keeps the ids in a CSV as they are, when a spreadsheet opens it.

use std::borrow::Cow;

/// Puts an apostrophe before an id that a spreadsheet would run as a formula, or rewrite as a number or date.
pub fn as_text(id: &str) -> Cow<'_, str> {
    const MONTHS: [&str; 12] =
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    let is_plain_number = id.len() <= 11 && id.parse::<u64>().is_ok_and(|number| number.to_string() == id);
    let lowercase = id.to_lowercase();
    let is_date = MONTHS.iter().any(|month| lowercase.starts_with(month))
        && id.ends_with(|last: char| last.is_ascii_digit())
        && !id.contains(':');
    let is_plain_word =
        id.starts_with(char::is_alphabetic) && !is_date && !matches!(&*lowercase, "true" | "false");
    if is_plain_number || is_plain_word { id.into() } else { format!("'{id}").into() }
}

#[cfg(test)]
mod tests {
    use super::as_text;

    #[test]
    fn only_ids_that_a_spreadsheet_would_change_are_marked() {
        for id in ["7", "0", "user:007", "Émile", "market:5", "Mary"] {
            assert_eq!(as_text(id), id);
        }
        for id in
            ["007", "1e5", "=1+1", "+7", "-7", "@x", "\tx", "123456789012", "1/2", "SEPT2", "TRUE", "'a"]
        {
            assert_eq!(as_text(id), format!("'{id}"));
        }
    }
}
