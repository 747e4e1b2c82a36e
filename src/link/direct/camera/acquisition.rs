//! A camera's running stream of frames.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use telegenic::{
    Frame, FrameChannel, GenICamera, GenicamError, GvcpCmd, GvspPacket, PacketSize, StreamChannel,
    StreamConfig, TelemetrySink,
};

/// Half a second at 50 Hz.
const BUFFERS: usize = 25;
/// A gigabit link brings 19 kB in this time, a tenth of Linux's usual socket buffer.
const PAUSE: Duration = Duration::from_micros(150);
const PACKETS_PER_PAUSE: u32 = 32;
/// Optional in the standard, so a refusal is no fault.
const SIZE_LOCK: &str = "TLParamsLocked";

/// Stops the camera when dropped. telegenic's own guard takes no hook for the [`Gatherer`].
pub struct Acquisition<'a> {
    pub camera: &'a mut GenICamera,
    stream: StreamChannel,
    frames: FrameChannel,
}

impl<'a> Acquisition<'a> {
    pub fn start(
        camera: &'a mut GenICamera,
        payload_bytes: usize,
        packet_bytes: Option<u16>,
    ) -> Result<Self, GenicamError> {
        let config = StreamConfig {
            payload_size: Some(payload_bytes),
            n_buffers: BUFFERS,
            packet_size: packet_bytes.map_or(PacketSize::Auto, PacketSize::Fixed),
            ..StreamConfig::new()
        };
        let stream = camera.transport().open_stream_with_telemetry(config, Gatherer)?;
        let started = Self { camera, frames: stream.subscribe(BUFFERS), stream };
        drop(started.camera.set_integer(SIZE_LOCK, 1));
        started.camera.execute("AcquisitionStart")?;
        Ok(started)
    }

    pub fn next_frame(&self, within: Duration) -> Option<Arc<Frame>> {
        self.frames.wait_for(within)
    }

    pub fn frames_lost(&self) -> u64 {
        let all = self.stream.stats();
        all.failed_frames
            + all.missing_frames
            + all.underruns
            + all.unsupported_frames
            + all.frames_dropped
    }
}

impl Drop for Acquisition<'_> {
    fn drop(&mut self) {
        if let Err(error) = self.camera.execute("AcquisitionStop") {
            tracing::warn!("the camera did not stop: {error}");
        }
        drop(self.camera.set_integer(SIZE_LOCK, 0));
    }
}

/// Pauses the receiving thread so that packets gather: waking for each costs more than reading it.
struct Gatherer;

impl TelemetrySink<GvcpCmd, GvspPacket> for Gatherer {
    fn sent(&self, _: &GvcpCmd, _: SystemTime) {}

    fn received(&self, packet: &GvspPacket, arrived: SystemTime) {
        if packet.packet_id.is_multiple_of(PACKETS_PER_PAUSE) {
            // The time that it lay in the socket counts, so a thread that is behind never pauses.
            std::thread::sleep(PAUSE.saturating_sub(arrived.elapsed().unwrap_or(PAUSE)));
        }
    }
}
