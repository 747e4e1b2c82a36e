//! Thermal cameras by GigE Vision.

mod acquisition;
mod correction;
mod features;
mod flir;

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use telegenic::gige::GigeConfig;
use telegenic::{CameraError, Frame, FrameStatus, GenICamera, GenicamError};

use super::{Ending, GLANCE, Link, resolve};
use crate::config::cell::{Camera, Feature, FrameLayout};
use crate::link::Mode;
use crate::link::codec::MAX_PAYLOAD_BYTES;
use crate::link::health::Symptom;
use acquisition::Acquisition;
use correction::Schedule;

const ANSWER_WITHIN: Duration = Duration::from_millis(300);
/// A camera that sends nothing for this long may have restarted, and is set up afresh.
const QUIET: Duration = Duration::from_secs(3);

/// `own_mode` is how the camera corrected itself before that was turned off. It outlasts a
/// connection that is lost, after which the camera tells only what we set.
pub(super) fn watch(link: &Link, settings: &Camera, own_mode: &mut Option<Feature>) -> Ending {
    let addr = resolve(&link.device.transport.to_string())?;
    let config =
        GigeConfig { addr, gvcp_timeout: ANSWER_WITHIN, retries: 3, ..GigeConfig::new(addr.ip()) };
    let mut camera = GenICamera::with_config(config);
    camera.connect().map_err(|error| match error {
        GenicamError::Camera(CameraError::ControlDenied) => {
            format!("the camera at {addr} is busy; close the program that has it, which may be drillscope")
        }
        other => format!("cannot reach a camera at {addr} ({other}); check the address, and that it is on"),
    })?;
    features::set_up(&mut camera, settings)?;
    let layout = layout(&mut camera, &settings.layout)?;
    let every = settings.correct_every.filter(|_| link.site.mode != Mode::Check);
    if every.is_some() {
        own_mode.get_or_insert(flir::correction_mode(&mut camera)?);
        flir::stop_correcting(&mut camera)?;
    }
    let ending = stream(link, &mut camera, settings, &layout, every.map(Schedule::new));
    own_mode.take_if(|mode| camera.is_connected() && flir::restore(&mut camera, mode).is_ok());
    ending
}

/// The cell file's layout, with the size and whatever else the camera tells about its pixels.
fn layout(camera: &mut GenICamera, stated: &FrameLayout) -> Result<FrameLayout, String> {
    let [width, height] = ["Width", "Height"].map(|name| features::number(camera, name));
    let mut layout = FrameLayout {
        size: Some([width? as u16, height? as u16]),
        header_bytes: 0,
        ..stated.clone()
    };
    let format = features::read(camera, "PixelFormat")?.to_string();
    let bits =
        features::pixel_bits(&format).filter(|bits| bits.div_ceil(8) == layout.pixel.kind.size());
    let bits = bits.ok_or_else(|| {
        format!("the camera's PixelFormat is {format}, which is not `frame.type`; state one that is, as `camera.features.PixelFormat = \"Mono16\"`")
    })?;
    let rows = layout.size.map_or(0, |[_, height]| height);
    layout.trailer_rows = layout.trailer_rows.max(flir::metadata_rows(camera, rows));
    layout.size =
        layout.size.map(|[width, _]| [width, rows.saturating_sub(layout.trailer_rows as u16)]);
    layout.region(layout.size.unwrap_or_default())?;
    let to_celsius = flir::conversion(camera)?.unwrap_or(layout.radiometry.to_celsius);
    layout.count_mask = u16::MAX >> (16 - flir::count_bits(camera).unwrap_or(bits).min(bits));
    let top_c = to_celsius.apply(layout.count_mask.into());
    let ends = [flir::range_end_c(camera)?, layout.stated_saturation_c];
    layout.radiometry.to_celsius = to_celsius;
    layout.radiometry.saturation_c = ends.into_iter().flatten().fold(top_c, f64::min);
    Ok(layout)
}

fn stream(
    link: &Link,
    camera: &mut GenICamera,
    settings: &Camera,
    layout: &FrameLayout,
    mut schedule: Option<Schedule>,
) -> Ending {
    let payload_bytes = features::number(camera, "PayloadSize")? as usize;
    if payload_bytes > MAX_PAYLOAD_BYTES {
        return Err(format!(
            "its frames of {payload_bytes} bytes are too large; give a smaller `frame`"
        ));
    }
    let acquisition = Acquisition::start(camera, payload_bytes, settings.packet_bytes)
        .map_err(|error| format!("the camera does not start ({error}); check its settings"))?;
    link.station().health.reconnect(link.now());
    let (mut heard, mut counted) = (Instant::now(), 0);
    while link.is_wanted() && heard.elapsed() < QUIET {
        let frame = acquisition.next_frame(GLANCE);
        let now = Instant::now();
        heard = if frame.is_some() { now } else { heard };
        let lost = acquisition.frames_lost();
        let why =
            "frames came incomplete or not at all; check the network, and lower the frame rate";
        link.station().health.count_lost(lost - std::mem::replace(&mut counted, lost), why);
        let is_in_hole = link.site.is_in_hole.load(Ordering::Relaxed);
        if schedule.as_mut().is_some_and(|it| it.starts(now, is_in_hole))
            && let Err(error) = acquisition.camera.execute(flir::CORRECT)
        {
            link.station()
                .health
                .note(Symptom::Nothing, &format!("its correction failed: {error}"));
        }
        let is_frozen = schedule.as_ref().is_some_and(|it| it.is_frozen(now));
        if let Some(frame) = frame.filter(|it| it.status == FrameStatus::Complete && !is_frozen) {
            take(link, layout, &frame);
        }
    }
    Ok(())
}

fn take(link: &Link, layout: &FrameLayout, frame: &Frame) {
    let Frame { frame_id, width, height, .. } = *frame;
    let image_bytes = width as usize * height as usize * layout.pixel.kind.size();
    // Chunks of the camera's own data may follow the image.
    let pixels = frame.data().get(..image_bytes).unwrap_or(frame.data());
    let (now, mut station) = (link.now(), link.station());
    station.health.traffic.record(
        now,
        false,
        format!("frame {frame_id}, {width}×{height}").as_bytes(),
    );
    if frame.x_padding > 0 {
        let why = "its rows are padded; choose a width that needs none";
        return station.health.count_unreadable(Symptom::Unreadable, why);
    }
    match station.decoder.read_raw_frame(layout, pixels, now) {
        Ok(frame) => station.deliver_frame(frame),
        Err(why) => station.reject(&why, &[]),
    }
}
