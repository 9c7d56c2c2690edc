//! Splits all of standard input into an array of words, and counts those that are the same as the
//! word before.

fn main() {
    let text = std::io::read_to_string(std::io::stdin()).unwrap();
    let words: Vec<&str> = text.split_whitespace().collect();
    let repeats = words.windows(2).filter(|pair| pair[0] == pair[1]).count();
    println!("({}, {repeats})", words.len());
}
