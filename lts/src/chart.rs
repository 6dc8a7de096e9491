//! Message sequence charts as plain text.

use maty_syntax::Role;
use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use crate::Action;

/// The widest gap between two lifelines. A longer name is still written in full beside the chart.
const MAX_GAP: usize = 24;

/// How many rows are drawn at each end of a long run.
const END_ROWS: usize = 250;

/// Draws `actions` with one lifeline for each of `roles`, and for any other role that they name.
///
/// Each action is a numbered row. A send is an arrow, which ends in `>` or `<` when it is only
/// queued; `*` marks the receipt, `=` the end of a role and `x` a cancellation. The middle of a
/// run of over 500 actions is left out.
pub fn chart(roles: &[Role], actions: &[Action]) -> String {
    let mut order = Vec::new();
    let mut columns = FxHashMap::default();
    for role in roles.iter().copied().chain(actions.iter().flat_map(|&action| ends(action))) {
        columns.entry(role).or_insert_with(|| {
            order.push(role);
            order.len() - 1
        });
    }
    let labels = actions.iter().filter_map(|action| match action {
        Action::Send(_, _, label) => Some(label.as_str().width() + 7),
        _ => None,
    });
    let names = order.iter().map(|role| role.as_str().width() + 2);
    let gap = labels.chain(names).max().unwrap_or(0).clamp(8, MAX_GAP);
    let margin = actions.len().to_string().len();

    let header: String = order.iter().map(|role| heading(role.as_str(), gap)).collect();
    let mut text = format!("{:margin$}  {}\n", "", header.trim_end());
    let mut lifelines = vec![" "; order.len().saturating_sub(1) * gap + 1];
    lifelines.iter_mut().step_by(gap).for_each(|cell| *cell = "|");
    for (number, &action) in (1..).zip(actions) {
        let mut row = lifelines.clone();
        let [own, other] = ends(action).map(|role| columns[&role] * gap);
        match action {
            Action::Send(_, _, label) => arrow(&mut row, own, other, label.as_str()),
            Action::Recv(..) => row[own] = "*",
            Action::End(_) => (row[own], lifelines[own]) = ("=", " "),
            Action::ZapMsg(..) => row[own] = "x",
            Action::ZapRecv(..) | Action::Zap(_) => (row[own], lifelines[own]) = ("x", " "),
        }
        if number <= END_ROWS || number + END_ROWS > actions.len() {
            text += &format!("{number:margin$}  {}   {action}\n", row.concat());
        } else if number + END_ROWS == actions.len() {
            text += &format!("{:margin$}  … steps {} to {number} …\n", "", END_ROWS + 1);
        }
    }
    text
}

/// The subject of an action, and its peer or else the subject again.
fn ends(action: Action) -> [Role; 2] {
    let peer = match action {
        Action::Send(_, peer, _)
        | Action::Recv(peer, ..)
        | Action::ZapMsg(peer, ..)
        | Action::ZapRecv(_, peer) => peer,
        Action::End(own) | Action::Zap(own) => own,
    };
    [action.subject(), peer]
}

/// As much of `name` as leaves a space in `gap` columns, padded to fill them.
fn heading(name: &str, gap: usize) -> String {
    let ends = name.char_indices().map(|(at, letter)| at + letter.len_utf8());
    let end = ends.take_while(|&end| name[..end].width() < gap).last().unwrap_or(0);
    format!("{}{}", &name[..end], " ".repeat(gap - name[..end].width()))
}

/// Each cell of `row` is one column. A label is put in its first cell, and empties the rest.
fn arrow(row: &mut [&str], from: usize, to: usize, label: &'static str) {
    row[from] = "+";
    if from == to {
        return;
    }
    let shaft = &mut row[from.min(to) + 1..from.max(to)];
    shaft.fill("-");
    let (tip, head) = if from < to { (shaft.len() - 1, ">") } else { (0, "<") };
    shaft[tip] = head;
    let width = label.width().max(1);
    if let Some(spare) = shaft.len().checked_sub(width + 6) {
        let cells = &mut shaft[2 + spare / 2..][..width + 2];
        cells.fill("");
        (cells[0], cells[1], cells[width + 1]) = (" ", label, " ");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_characters_take_two_columns() {
        let [customer, shop] = ["顧客", "Shop"].map(Role::from);
        let actions = [Action::Send(customer, shop, "注文".into()), Action::End(shop)];
        let expected = "   顧客       Shop
1  +-- 注文 ->|   顧客 sends 注文 to Shop
2  |          =   Shop ends
";
        assert_eq!(chart(&[customer, shop], &actions), expected);
    }
}
