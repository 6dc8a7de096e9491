//! The orders in which the files of a rotated log may have been written.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

/// The likely orders besides the one given. There are none unless the files can be read again.
pub fn other_orders(files: &[PathBuf]) -> Vec<Vec<PathBuf>> {
    let mut orders = vec![files.to_vec()];
    let mut add = |rearrange: fn(&mut [PathBuf])| {
        let mut order = files.to_vec();
        rearrange(&mut order);
        if can_be_reread(files) && !orders.contains(&order) {
            orders.push(order);
        }
    };
    // The file that is being written has no number of its own, and is the newest. The others count
    // down to it as in `app.log.2`, `app.log.1`, or up as dates do.
    add(|order| order.sort_by_cached_key(|file| Reverse(numbers(file))));
    add(|order| order.sort_by_cached_key(|file| (Reverse(numbers(file).0), numbers(file).1)));
    add(|order| {
        order.sort_by_cached_key(|file| file.metadata().and_then(|found| found.modified()).ok())
    });
    add(<[PathBuf]>::reverse);
    orders.split_off(1)
}

pub fn can_be_reread(files: &[PathBuf]) -> bool {
    files.iter().all(|file| file != "-" && file != "/dev/stdin" && file.is_file())
}

/// How many numbers there are in the name of `file`, and what they are.
fn numbers(file: &Path) -> (usize, Vec<u128>) {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let numbers: Vec<u128> =
        name.split(|letter: char| !letter.is_ascii_digit()).flat_map(str::parse).collect();
    (numbers.len(), numbers)
}
