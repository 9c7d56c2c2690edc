//! Ranks n players by their random scores, the highest first. The sort is stable, so players with
//! one score stay in the order of their numbers.

mod support;

use support::{mix, next, size};

fn main() {
    let n = size();
    let mut players = Vec::new();
    let mut x = 1;
    for i in 1..=n {
        x = next(x);
        players.push((i, x % (n / 4)));
    }
    players.sort_by(|u, v| v.1.cmp(&u.1));
    let mut sum = 0;
    for (player, _) in players {
        sum = mix(sum, player);
    }
    println!("{sum}");
}
