//! What the `io` functions reach besides the output: standard input, standard error and files.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, Read};
use std::os::fd::AsFd;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::text::{LARGEST_FILE, Stream, reason};
use crate::{Halt, Machine, Output, Stop, Value};

/// The most bytes that are kept for a second run.
const MOST_RECORDED: usize = 1 << 30;

/// How many milliseconds a read waits before it looks at the limits again.
const PATIENCE: i32 = 50;

/// A run's standard input and standard error. Clones share them, so they can outlast a machine.
#[derive(Clone)]
pub struct Io(Arc<Mutex<State>>);

struct State {
    source: Box<dyn Read + Send>,
    /// Whether that is the process's standard input.
    is_standard: bool,
    stream: Stream,
    errors: Output,
    /// What each read has given, while a second run may follow.
    recording: Option<Answers>,
    /// What the reads of that second run are to give.
    replay: Answers,
}

/// What some reads gave, in order.
#[derive(Default)]
struct Answers {
    text: String,
    /// How much of the text has been given again.
    used: usize,
    /// The size of each. The end of the input has none.
    sizes: VecDeque<Option<u32>>,
}

/// Why an input could not be read.
#[derive(Debug)]
pub struct Unreadable {
    /// The whole message.
    pub why: String,
    /// The place of the call, in the compiler's terms, or zero.
    pub site: u64,
}

/// What a program asks to read.
#[derive(Clone, Copy)]
pub(crate) enum Request<'a> {
    Line,
    Rest,
    File(&'a str),
}

impl Default for Io {
    /// No input, and nowhere for errors to go.
    fn default() -> Io {
        Io::new(io::empty(), Output::new(io::sink()))
    }
}

impl Io {
    /// A source that fails with [`io::ErrorKind::Interrupted`] is asked again, unless the run has
    /// been stopped.
    pub fn new(source: impl Read + Send + 'static, errors: Output) -> Io {
        Io(Arc::new(Mutex::new(State {
            source: Box::new(source),
            is_standard: false,
            stream: Stream::default(),
            errors,
            recording: None,
            replay: Answers::default(),
        })))
    }

    /// The same for a source that reads the process's standard input, whose size may be known.
    pub fn standard(source: impl Read + Send + 'static, errors: Output) -> Io {
        let io = Io::new(source, errors);
        io.state().is_standard = true;
        io
    }

    /// Those of a process that also has other uses for its standard input.
    pub fn shared() -> Io {
        Io::standard(SharedInput, Output::new(io::stderr()))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps what is read from now on, for [`Io::rewind`].
    pub fn record(&self) {
        self.state().recording = Some(Answers::default());
    }

    /// For a run that starts again: each read will give what it gave, and nothing is written twice.
    /// False if there was too much to keep.
    #[must_use]
    pub fn rewind(&self) -> bool {
        let mut state = self.state();
        let Some(answers) = state.recording.take() else {
            return false;
        };
        state.replay = answers;
        state.errors.rewind();
        true
    }

    /// Lets standard input be read again after its end, as a terminal can be.
    pub fn resume(&self) {
        self.state().stream.resume();
    }
}

impl Answers {
    /// False if there is no room for it.
    fn push(&mut self, answer: Option<&str>) -> bool {
        let text = answer.unwrap_or_default();
        let sizes = self.sizes.len() * size_of::<Option<u32>>();
        if self.text.len() + text.len() + sizes > MOST_RECORDED {
            return false;
        }
        self.text += text;
        self.sizes.push_back(answer.map(|text| text.len() as u32));
        true
    }

    fn pop(&mut self) -> Option<Option<&str>> {
        let Some(size) = self.sizes.pop_front()? else {
            return Some(None);
        };
        let start = self.used;
        self.used += size as usize;
        Some(Some(&self.text[start..self.used]))
    }
}

impl Machine {
    /// Gives the program a standard input and a standard error.
    pub fn connect(&mut self, io: Io) {
        self.io = Some(io);
    }

    /// Writes to standard error, after all that has been written to the output.
    pub(crate) fn write_error(&self, bytes: &[u8]) -> Result<(), Halt> {
        self.flush()?;
        if let Some(io) = &self.io {
            let errors = &io.state().errors;
            // If this fails there is nowhere to say so.
            _ = errors.write(bytes).and_then(|()| errors.flush());
        }
        Ok(())
    }

    /// A string, or `false` if there is no further line. May collect.
    pub(crate) fn read(&mut self, request: Request) -> Result<Value, Halt> {
        let io = self.io.take().unwrap_or_default();
        let answer = self.answer(&mut io.state(), request);
        self.io = Some(io);
        answer
    }

    fn answer(&mut self, state: &mut State, request: Request) -> Result<Value, Halt> {
        if let Some(answer) = state.replay.pop() {
            return self.string_or_false(answer);
        }
        let mut file = Stream::default();
        let stream = &mut state.stream;
        let text = match request {
            Request::Line => {
                while !stream.has_line() {
                    self.fill(stream, &mut state.source, request)?;
                }
                stream.line()
            }
            Request::Rest => {
                if state.is_standard && !stream.has_ended() {
                    stream.expect_all(size_of_standard_input().min(self.heap.limit));
                }
                while !stream.has_ended() {
                    self.fill(stream, &mut state.source, request)?;
                }
                stream.rest().map(Some)
            }
            Request::File(path) => {
                self.read_file(&mut file, path)?;
                file.rest().map(Some)
            }
        };
        let text = text.map_err(|why| self.unreadable(request, &why))?;
        if let Some(recording) = &mut state.recording
            && !recording.push(text.as_deref())
        {
            state.recording = None;
        }
        let answer = self.string_or_false(text.as_deref());
        state.stream.shrink();
        answer
    }

    fn string_or_false(&mut self, text: Option<&str>) -> Result<Value, Halt> {
        match text {
            Some(text) => self.string(text),
            None => Ok(Value::FALSE),
        }
    }

    fn read_file(&self, stream: &mut Stream, path: &str) -> Result<(), Halt> {
        let request = Request::File(path);
        let mut file = File::open(path).map_err(|why| self.unreadable(request, &reason(&why)))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        if size > LARGEST_FILE {
            return Err(self.unreadable(request, "it is larger than 1 GB"));
        }
        self.afford(size as usize)?;
        stream.expect_all(size as usize);
        while !stream.has_ended() {
            self.fill(stream, &mut file, request)?;
        }
        Ok(())
    }

    fn fill(
        &self,
        stream: &mut Stream,
        source: &mut dyn Read,
        request: Request,
    ) -> Result<(), Halt> {
        // Whoever is to answer, a person or another program, must first see the question.
        self.flush()?;
        self.poll()?;
        self.afford(stream.waiting())?;
        stream
            .fill(source)
            .map_err(|why| self.unreadable(request, &why))
    }

    #[cold]
    fn unreadable(&self, request: Request, why: &str) -> Halt {
        let what = match request {
            Request::Line | Request::Rest => "standard input".into(),
            Request::File(path) if path.is_empty() || path.contains(char::is_control) => {
                format!("{path:?}")
            }
            Request::File(path) => path.into(),
        };
        let why = format!("cannot read {what}: {why}");
        self.halt(Stop::Input(Box::new(Unreadable { why, site: 0 })))
    }
}

/// The size of the file that standard input comes from, or else zero.
fn size_of_standard_input() -> usize {
    let file = io::stdin().as_fd().try_clone_to_owned().map(File::from);
    let metadata = file.and_then(|file| file.metadata());
    metadata.map_or(0, |metadata| metadata.len().min(LARGEST_FILE) as usize)
}

/// The standard input of a process that the program has to itself. A limit or Ctrl-C can stop a
/// run that waits for it.
pub struct StandardInput;

impl Read for StandardInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut input = libc::pollfd {
            fd: libc::STDIN_FILENO,
            events: libc::POLLIN,
            revents: 0,
        };
        // SAFETY: there is one such structure.
        if unsafe { libc::poll(&mut input, 1, PATIENCE) } <= 0 {
            return Err(io::ErrorKind::Interrupted.into());
        }
        if input.revents & libc::POLLNVAL != 0 {
            return Ok(0);
        }
        // SAFETY: the buffer has that many bytes.
        let count = unsafe { libc::read(input.fd, buffer.as_mut_ptr().cast(), buffer.len()) };
        usize::try_from(count).map_err(|_| io::Error::last_os_error())
    }
}

/// Takes no more than a line at once from Rust's own buffer, which leaves the next for others.
struct SharedInput;

impl Read for SharedInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut input = io::stdin().lock();
        let ready = input.fill_buf()?;
        let end = memchr::memchr(b'\n', ready).map_or(ready.len(), |end| end + 1);
        let count = (&ready[..end]).read(buffer)?;
        input.consume(count);
        Ok(count)
    }
}
