//! Splits standard input into lines and each line into words, and counts the lines, the words and
//! their letters.

fn main() {
    let text = std::io::read_to_string(std::io::stdin()).unwrap();
    let (mut lines, mut words, mut letters) = (0, 0, 0);
    for line in text.lines() {
        lines += 1;
        for word in line.split_whitespace() {
            words += 1;
            letters += word.chars().count();
        }
    }
    println!("({lines}, {words}, {letters})");
}
