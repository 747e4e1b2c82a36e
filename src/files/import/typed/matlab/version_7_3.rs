//! The format of MATLAB 7.3, which is HDF5 with a header before it.

use std::sync::Arc;

use hdf5_reader::group::Group;
use hdf5_reader::{Dataset, Datatype, Hdf5File, OpenOptions, RangeRequestStorage};

use super::variables::{MOST_DEPTH, Variables};
use crate::files::import::binary::{Bytes, Number};
use crate::files::import::{FileError, Input, Result, limits};

pub fn read(input: Input, variables: &mut Variables) -> Result<()> {
    let storage =
        RangeRequestStorage::new(input.len(), move |at, count| Ok(input.bytes_at(at, count)?));
    let options = OpenOptions::default()
        .with_chunk_cache_bytes(0)
        .with_max_chunk_bytes(limits::RECORD_BYTES)
        .with_max_read_bytes(limits::MATLAB_VALUES * size_of::<f64>());
    let file = Hdf5File::from_storage_with_options(Arc::new(storage), options)
        .map_err(FileError::damaged)?;
    let mut pending = vec![(String::new(), file.root_group().map_err(FileError::damaged)?, 0)];
    // Links may lead in circles, so groups are counted too.
    let mut groups = 0;
    while let Some((prefix, group, depth)) = pending.pop() {
        let (inner, datasets) = group.members().map_err(FileError::damaged)?;
        for dataset in datasets {
            array(&format!("{prefix}{}", dataset.name()), &dataset, variables)?;
        }
        // MATLAB keeps the contents of cells and objects under such names as `#refs#`.
        for group in inner.into_iter().rev().filter(|group| !group.name().starts_with('#')) {
            groups += 1;
            limits::check_columns(groups)?;
            let name = format!("{prefix}{}", group.name());
            if is_struct(&group) && depth < MOST_DEPTH {
                pending.push((name + ".", group, depth + 1));
            } else {
                variables.leave_out(&name)?;
            }
        }
    }
    Ok(())
}

fn is_struct(group: &Group) -> bool {
    group
        .attribute("MATLAB_class")
        .and_then(|it| it.read_string())
        .ok()
        .is_none_or(|class| class == "struct")
}

fn array(name: &str, dataset: &Dataset, variables: &mut Variables) -> Result<()> {
    let class = dataset.attribute("MATLAB_class").and_then(|it| it.read_string()).ok();
    let is_number = |class: &str| {
        ["double", "single", "logical"].contains(&class)
            || class.trim_start_matches('u').starts_with("int")
    };
    // HDF5 lists the dimensions in the other order.
    let (rows, columns) = match *dataset.shape() {
        _ if dataset.attribute("MATLAB_empty").is_ok() => return Ok(()),
        _ if !class.as_deref().is_none_or(is_number) => return variables.leave_out(name),
        [] => (1, 1),
        [rows] => (rows as usize, 1),
        [columns, rows] => (rows as usize, columns as usize),
        _ => return variables.leave_out(name),
    };
    variables.make_room(rows.saturating_mul(columns))?;
    let kind = match *dataset.dtype() {
        Datatype::FloatingPoint { size: size @ (4 | 8), .. } => Number::Float(size),
        Datatype::FixedPoint { size, signed: true, .. } => Number::Signed(size),
        Datatype::FixedPoint { size, signed: false, .. } => Number::Unsigned(size),
        _ => return variables.leave_out(name),
    };
    let stored = dataset.read_native_bytes().map_err(FileError::damaged)?;
    let mut data = Bytes { rest: &stored, is_big_endian: cfg!(target_endian = "big") };
    variables.add(name, rows, data.numbers(kind, rows * columns)?)
}
