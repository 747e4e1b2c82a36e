//! MQTT topic filters: what they match, and a set of them that matches no topic twice.

/// Whether `filter` matches all that `topic` does, which may be a filter itself. rumqttc's own
/// matcher panics on a topic that starts with a character outside ASCII.
pub fn covers(filter: &str, topic: &str) -> bool {
    if is_hidden_from(filter, topic) {
        return false;
    }
    let mut levels = topic.split('/');
    for wanted in filter.split('/') {
        match (wanted, levels.next()) {
            ("#", _) => return true,
            (_, Some(level)) if level == wanted || (wanted == "+" && level != "#") => {}
            _ => return false,
        }
    }
    levels.next().is_none()
}

/// No wildcard stands for a first level that starts with `$`.
fn is_hidden_from(filter: &str, topic: &str) -> bool {
    topic.starts_with('$') && filter.starts_with(['+', '#'])
}

/// A broker may send a copy for each filter that matches, so any two that share a topic are
/// replaced by the narrowest that covers both.
pub fn without_overlap(filters: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut apart: Vec<String> = Vec::new();
    for mut filter in filters {
        let overlap = |held: &[String], filter: &str| {
            held.iter().enumerate().find_map(|(index, held)| Some((index, joined(held, filter)?)))
        };
        while let Some((index, wider)) = overlap(&apart, &filter) {
            apart.swap_remove(index);
            filter = wider;
        }
        apart.push(filter);
    }
    apart.sort();
    apart
}

/// Nothing, if no topic matches both.
fn joined(first: &str, second: &str) -> Option<String> {
    if is_hidden_from(first, second) || is_hidden_from(second, first) {
        return None;
    }
    let (mut first, mut second, mut levels) = (first.split('/'), second.split('/'), Vec::new());
    while levels.last() != Some(&"#") {
        levels.push(match (first.next(), second.next()) {
            (None, None) => break,
            (Some("#"), _) | (_, Some("#")) => "#",
            (Some("+"), Some(_)) | (Some(_), Some("+")) => "+",
            (Some(one), Some(other)) if one == other => one,
            _ => return None,
        });
    }
    Some(levels.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_filters_that_share_a_topic_are_joined() {
        for (given, expected) in [
            ("a/+/c a/b/+", "a/+/+"),
            ("a/b a/b a/#", "a/#"),
            ("a a/#", "a/#"),
            ("a/+/c a/b/d a/b", "a/+/c a/b a/b/d"),
            ("a/x/1 a/+/2 a/y/+", "a/+/+"),
            ("$SYS/load #", "# $SYS/load"),
        ] {
            assert_eq!(without_overlap(given.split(' ').map(String::from)).join(" "), expected);
        }
    }
}
