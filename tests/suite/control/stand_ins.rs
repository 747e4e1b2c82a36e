//! Two Modbus TCP devices on loopback.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, Weak};
use std::time::Instant;

const READ_HOLDING: u8 = 3;
const EXCEPTION: u8 = 0x80;

/// Gives the reply to a request, from its function code on. With none, the device hangs up.
type Answer<T> = fn(&mut T, &[u8]) -> Option<Vec<u8>>;

fn listen<T: Send + 'static>(state: &Arc<Mutex<T>>, answer: Answer<T>) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (port, state) = (listener.local_addr().unwrap().port(), Arc::downgrade(state));
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let _ = converse(stream, &state, answer);
        }
    });
    port
}

fn converse<T>(mut stream: TcpStream, state: &Weak<Mutex<T>>, answer: Answer<T>) -> io::Result<()> {
    loop {
        let mut request = [0; 12];
        stream.read_exact(&mut request)?;
        let reply = state.upgrade().and_then(|it| answer(&mut it.lock().unwrap(), &request[7..]));
        let Some(reply) = reply else { return Ok(()) };
        stream
            .write_all(&[&request[..5], &[reply.len() as u8 + 1, request[6]], &reply].concat())?;
    }
}

fn registers(values: &[u16]) -> Vec<u8> {
    let bytes = values.iter().flat_map(|value| value.to_be_bytes());
    [READ_HOLDING, 2 * values.len() as u8].into_iter().chain(bytes).collect()
}

#[derive(Default)]
pub struct Mql {
    pub register: u16,
    pub writes: Vec<u16>,
    pub is_unplugged: bool,
    /// The exception with which it answers a write, and whether it takes the value all the same.
    pub exception: Option<(u8, bool)>,
}

pub struct MqlUnit {
    pub port: u16,
    state: Arc<Mutex<Mql>>,
}

impl MqlUnit {
    pub fn start(register: u16) -> Self {
        let state = Arc::new(Mutex::new(Mql { register, ..Mql::default() }));
        Self { port: listen(&state, Mql::answer), state }
    }

    pub fn with<T>(&self, act: impl FnOnce(&mut Mql) -> T) -> T {
        act(&mut self.state.lock().unwrap())
    }

    pub fn register(&self) -> u16 {
        self.with(|mql| mql.register)
    }

    pub fn take_writes(&self) -> Vec<u16> {
        self.with(|mql| std::mem::take(&mut mql.writes))
    }
}

impl Mql {
    fn answer(&mut self, request: &[u8]) -> Option<Vec<u8>> {
        if self.is_unplugged || request[0] == READ_HOLDING {
            return (!self.is_unplugged).then(|| registers(&[self.register]));
        }
        let value = u16::from_be_bytes([request[3], request[4]]);
        self.writes.push(value);
        if self.exception.is_none_or(|(_, takes_it)| takes_it) {
            self.register = value;
        }
        Some(
            self.exception.map_or(request.to_vec(), |(code, _)| vec![request[0] | EXCEPTION, code]),
        )
    }
}

#[derive(Clone, Copy)]
pub enum Stage {
    Parked,
    /// Ever more slowly, so that the hole lasts until the test ends it. It heats up to 156 °C.
    Drilling,
    Silent,
}

pub struct Sensors {
    pub port: u16,
    stage: Arc<Mutex<(Stage, Instant)>>,
}

impl Sensors {
    pub fn start() -> Self {
        let stage = Arc::new(Mutex::new((Stage::Parked, Instant::now())));
        Self { port: listen(&stage, measure), stage }
    }

    pub fn enter(&self, stage: Stage) {
        *self.stage.lock().unwrap() = (stage, Instant::now());
    }
}

fn measure((stage, since): &mut (Stage, Instant), _request: &[u8]) -> Option<Vec<u8>> {
    let seconds = since.elapsed().as_secs_f64();
    let (depth_mm, thrust_n, heat_c) = match stage {
        Stage::Silent => return None,
        Stage::Parked => (-5.0, 0.0, 25.0),
        Stage::Drilling => {
            let depth_mm = 4.0 * seconds / (seconds + 3.0) - 0.5;
            let bite = (2.0 * depth_mm).clamp(0.0, 1.0);
            (depth_mm, 90.0 * bite, 25.0 + 131.0 * bite)
        }
    };
    let noise = 0.2 * (997.0 * seconds).sin();
    let counts = [1000.0 * depth_mm, 100.0 * (thrust_n + noise), 100.0 * (heat_c + noise)];
    Some(registers(&counts.map(|count| count as i16 as u16)))
}
