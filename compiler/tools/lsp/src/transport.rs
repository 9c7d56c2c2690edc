//! JSON-RPC messages, from bytes and to bytes.
//!
//! `lsp-server` has the messages that we send, their error codes and their framing. Its reader is
//! not used, since it does not give the bytes of a message, but parses them at once:
//!
//! - text that is not Unicode is an error there, and must be [mended](crate::unicode) first;
//! - after an error, nothing tells bad content, which deserves a reply and its request's id, from a
//!   bad header, after which the stream is lost;
//! - a request whose id is not a string or a 32-bit integer is taken for a notification;
//! - it allocates whatever `Content-Length` says, so a wrong header aborts the process.

use std::io::{self, BufRead, Read};

use itgl_runtime::text::read_all;
use itgl_source::Brief;
use lsp_server::{ErrorCode, Message, Notification, RequestId, Response, ResponseError};
use serde::Deserialize;
use serde_json::{Map, Value, json};

/// The most bytes in one line of a header.
const LONGEST_HEADER: u64 = 4096;

/// What a request is answered with.
pub type Answer = Result<Value, ResponseError>;

pub fn error(code: ErrorCode, message: impl Into<String>) -> ResponseError {
    ResponseError {
        code: code as i32,
        message: message.into(),
        data: None,
    }
}

/// The content of the next message, or `None` at the end of the input. After an error there is no
/// telling where the next message starts.
pub fn read_frame(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let cut_short = || io::Error::other("the input ends inside it");
    let mut length = None;
    let mut has_begun = false;
    loop {
        let mut line = String::new();
        if input.take(LONGEST_HEADER).read_line(&mut line)? == 0 {
            return if has_begun {
                Err(cut_short())
            } else {
                Ok(None)
            };
        }
        let line = line.trim();
        if line.is_empty() {
            // An empty line ends a header. Before one, it is harmless.
            if has_begun {
                break;
            }
            continue;
        }
        has_begun = true;
        let malformed = || io::Error::other(format!("`{}` is not a header", Brief(line)));
        let (name, value) = line.split_once(':').ok_or_else(malformed)?;
        if name.eq_ignore_ascii_case("Content-Length") {
            length = Some(value.trim().parse::<u64>().map_err(|_| malformed())?);
        }
    }
    let length = length.ok_or_else(|| io::Error::other("it has no `Content-Length`"))?;
    let content = read_all(input.take(length), 0)?;
    if (content.len() as u64) < length {
        return Err(cut_short());
    }
    Ok(Some(content))
}

/// A message from the editor.
pub enum Incoming {
    /// Its id is any number or string.
    Request {
        id: Value,
        method: String,
        params: Value,
    },
    Notification(Notification),
    /// The server asks nothing whose answer it needs.
    Response,
    /// None of those. Its id is null if it has none that a reply could carry.
    Invalid {
        id: Value,
        error: ResponseError,
    },
}

impl Incoming {
    pub fn parse(content: &[u8]) -> Incoming {
        let mut members = match serde_json::from_slice(content) {
            Ok(Value::Object(members)) => members,
            Ok(_) => Map::new(),
            Err(why) => {
                let why = format!("the message cannot be read as JSON: {why}");
                return Incoming::Invalid {
                    id: id_of_unreadable(content),
                    error: error(ErrorCode::ParseError, why),
                };
            }
        };
        let params = members.remove("params").unwrap_or_default();
        let method = members.get("method").and_then(Value::as_str);
        let method = method.map(String::from);
        let has_outcome = members.contains_key("result") || members.contains_key("error");
        match (members.remove("id"), method) {
            (None, Some(method)) => Incoming::Notification(Notification { method, params }),
            (Some(id), Some(method)) if is_id(&id) => Incoming::Request { id, method, params },
            (_, None) if has_outcome => Incoming::Response,
            (id, _) => {
                let why =
                    "a request is an object with a `method`, and a number or a string as its `id`";
                Incoming::Invalid {
                    id: id.filter(is_id).unwrap_or(Value::Null),
                    error: error(ErrorCode::InvalidRequest, why),
                }
            }
        }
    }
}

fn is_id(id: &Value) -> bool {
    id.is_number() || id.is_string()
}

/// The id of a request that is well-formed JSON but cannot be held, because it nests too deeply or
/// has a number out of range. The editor would wait for ever for a reply without it.
fn id_of_unreadable(content: &[u8]) -> Value {
    /// Other members are skipped, which has neither limit.
    #[derive(Deserialize)]
    struct Envelope {
        id: Value,
        #[serde(rename = "method")]
        _method: serde::de::IgnoredAny,
    }
    match serde_json::from_slice::<Envelope>(content) {
        Ok(envelope) if is_id(&envelope.id) => envelope.id,
        _ => Value::Null,
    }
}

/// The messages that are ready for the editor, with their headers.
#[derive(Default)]
pub struct Outbox(Vec<u8>);

impl Outbox {
    pub fn send(&mut self, message: impl Into<Message>) {
        let written = message.into().write(&mut self.0);
        written.expect("a JSON value can be written to memory");
    }

    pub fn respond(&mut self, id: Value, answer: Answer) {
        if let Ok(id) = RequestId::deserialize(&id) {
            return self.send(Response {
                id,
                response_result: answer,
            });
        }
        // A `Response` cannot have a null id, which JSON-RPC prescribes when the request's is not
        // known, nor one that is too large for 32 bits.
        let content = match answer {
            Ok(result) => json!({ "jsonrpc": "2.0", "id": id, "result": result }),
            Err(error) => json!({ "jsonrpc": "2.0", "id": id, "error": error }),
        };
        let content = content.to_string();
        let frame = format!("Content-Length: {}\r\n\r\n{content}", content.len());
        self.0.extend(frame.bytes());
    }

    pub fn take(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reply_has_the_id_of_its_request_whatever_that_is() {
        for id in [json!(7), json!("a"), json!(1_u64 << 40), Value::Null] {
            let mut outbox = Outbox::default();
            outbox.respond(id.clone(), Ok(Value::Null));
            let content = read_frame(&mut &outbox.take()[..]).unwrap().unwrap();
            assert_eq!(
                serde_json::from_slice::<Value>(&content).unwrap(),
                json!({ "jsonrpc": "2.0", "id": id, "result": null })
            );
        }
    }
}
