//! The scales that turn a channel's stored values into its unit.

use thermocouple::{
    BType, Celsius, EType, JType, KType, Millivolts, NType, RType, SType, TType, ThermocoupleCore,
};

use super::index::Object;

const MOST_SCALES: usize = 64;
const CURRENT_EXCITATION: f64 = 10_134.0;

/// A function of the values of the step's two sources. Most steps use only the first.
type Formula = Box<dyn Fn(f64, f64) -> f64 + Send>;

struct Step {
    /// Earlier steps; `None` is the stored value.
    sources: [Option<usize>; 2],
    formula: Formula,
}

/// The last step gives the result. With none, values are as stored.
#[derive(Default)]
pub struct Scales {
    steps: Vec<Step>,
    results: Vec<f64>,
}

impl Scales {
    /// Those of the first of `owners` (channel, group, file) that has any. The error is the kind of
    /// a scale that is unknown or incomplete.
    pub fn of<'a>(owners: impl IntoIterator<Item = &'a Object>) -> Result<Self, String> {
        let kind =
            |owner: &'a Object, at: usize| owner.texts.get(&format!("NI_Scale[{at}]_Scale_Type"));
        for owner in owners {
            if owner.texts.get("NI_Scaling_Status").is_some_and(|it| it == "scaled") {
                break;
            }
            let stated = owner.numbers.get("NI_Number_Of_Scales").map(|count| *count as usize);
            let found = || Some((0..MOST_SCALES).rfind(|at| kind(owner, *at).is_some())? + 1);
            let Some(count @ 1..) = stated.or_else(found) else { continue };
            let step = |at| match kind(owner, at) {
                _ if at >= MOST_SCALES => Err("too long a chain".to_owned()),
                Some(kind) => Properties { owner, at, kind }.step().ok_or_else(|| kind.clone()),
                // DAQmx's own scaler, which the stored value has been through.
                None => Ok(Step { sources: [None; 2], formula: Box::new(|stored, _| stored) }),
            };
            return Ok(Self {
                steps: (0..count).map(step).collect::<Result<_, _>>()?,
                results: Vec::new(),
            });
        }
        Ok(Self::default())
    }

    pub fn apply(&mut self, stored: f64) -> f64 {
        self.results.clear();
        for Step { sources, formula } in &self.steps {
            let [first, second] =
                sources.map(|source| source.map_or(stored, |at| self.results[at]));
            self.results.push(formula(first, second));
        }
        self.results.last().copied().unwrap_or(stored)
    }
}

struct Properties<'a> {
    owner: &'a Object,
    at: usize,
    kind: &'a str,
}

fn unary(formula: impl Fn(f64) -> f64 + Send + 'static) -> Option<Formula> {
    Some(Box::new(move |value, _| formula(value)))
}

impl Properties<'_> {
    fn get(&self, name: &str) -> Option<f64> {
        self.owner.numbers.get(&format!("NI_Scale[{}]_{}_{name}", self.at, self.kind)).copied()
    }

    /// `None` if there are fewer than it claims.
    fn list(&self, name: &str) -> Option<Vec<f64>> {
        let mut list: Vec<_> =
            (0..).map_while(|index| self.get(&format!("{name}[{index}]"))).collect();
        let size = self.get(&format!("{name}_Size")).map_or(list.len(), |size| size as usize);
        list.truncate(size);
        (size > 0 && list.len() == size).then_some(list)
    }

    fn step(&self) -> Option<Step> {
        let source = |name| self.get(name).map(|at| at as usize).filter(|at| *at < self.at);
        let first = source("Input_Source").or(source("Left_Operand_Input_Source"));
        let formula: Formula = match self.kind {
            "AdvancedAPI" => unary(|value| value)?,
            "Add" => Box::new(|left, right| left + right),
            // That way round in NI's own tools.
            "Subtract" => Box::new(|left, right| right - left),
            "Linear" => {
                let (slope, intercept) = (self.get("Slope")?, self.get("Y_Intercept")?);
                unary(move |value| value * slope + intercept)?
            }
            "Polynomial" => {
                let coefficients = self.list("Coefficients")?;
                unary(move |value| coefficients.iter().rfold(0.0, |sum, it| sum * value + it))?
            }
            "Table" => self.table()?,
            "Thermocouple" => self.thermocouple()?,
            "RTD" => self.resistance_thermometer()?,
            "Thermistor" => self.thermistor()?,
            "Strain" => self.strain()?,
            _ => return None,
        };
        Some(Step { sources: [first, source("Right_Operand_Input_Source")], formula })
    }

    /// Interpolates, and holds the ends.
    fn table(&self) -> Option<Formula> {
        let (inputs, outputs) = (self.list("Pre_Scaled_Values")?, self.list("Scaled_Values")?);
        let is_paired = inputs.len() == outputs.len() && inputs.len() > 1;
        let mut points: Vec<_> = inputs.into_iter().zip(outputs).filter(|_| is_paired).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.first()?;
        unary(move |value| {
            let above = points.partition_point(|point| point.0 < value).clamp(1, points.len() - 1);
            let ((x0, y0), (x1, y1)) = (points[above - 1], points[above]);
            y0 + (y1 - y0) * ((value - x0) / (x1 - x0)).clamp(0.0, 1.0)
        })
    }

    /// Between microvolts and °C, by ITS-90.
    fn thermocouple(&self) -> Option<Formula> {
        let gives_voltage = self.get("Scaling_Direction") == Some(1.0);
        macro_rules! by_type {
            ($($code:literal $type:ident $range_c:expr),*) => {
                match self.get("Thermocouple_Type").unwrap_or(10_072.0) as u32 {
                    $($code => its_90($type::new().with_reference_temperature(Celsius(0.0)), $range_c, gives_voltage),)*
                    _ => None,
                }
            };
        }
        by_type!(
            10_047 BType [0.0, 1820.0], 10_055 EType [-200.0, 1000.0], 10_072 JType [-210.0, 1200.0],
            10_073 KType [-200.0, 1372.0], 10_077 NType [-200.0, 1300.0], 10_082 RType [-50.0, 1768.0],
            10_085 SType [-50.0, 1768.0], 10_086 TType [-200.0, 400.0]
        )
    }

    /// What the leads add to the resistance that is measured.
    fn leads_ohm(&self, is_by_current: bool) -> Option<f64> {
        let leads = match self.get("Resistance_Configuration")? as u32 {
            3 => 1.0,
            2 if is_by_current => 2.0,
            _ => 0.0,
        };
        Some(leads * self.get("Lead_Wire_Resistance")?)
    }

    /// Callendar–Van Dusen, solved by Newton's method.
    fn resistance_thermometer(&self) -> Option<Formula> {
        let (a, b, c) = (self.get("A")?, self.get("B")?, self.get("C")?);
        let (current_a, nominal_ohm) =
            (self.get("Current_Excitation")?, self.get("R0_Nominal_Resistance")?);
        let leads_ohm = self.leads_ohm(true)?;
        unary(move |volts| {
            let rise = (volts / current_a - leads_ohm) / nominal_ohm - 1.0;
            let c = if rise < 0.0 { c } else { 0.0 };
            let improve = |t: f64, _| {
                let error = t * (a + t * (b + c * t * (t - 100.0))) - rise;
                t - error / (a + t * (2.0 * b + c * t * (4.0 * t - 300.0)))
            };
            // An open circuit is past the curve's summit.
            if a * a + 4.0 * b * rise < 0.0 {
                f64::INFINITY
            } else {
                (0..6).fold(rise / a, improve)
            }
        })
    }

    /// Steinhart–Hart.
    fn thermistor(&self) -> Option<Formula> {
        let (a, b, c) = (self.get("A")?, self.get("B")?, self.get("C")?);
        let is_by_current = self.get("Excitation_Type")? == CURRENT_EXCITATION;
        let (excitation, divider_ohm) =
            (self.get("Excitation_Value")?, self.get("R1_Reference_Resistance")?);
        let (leads_ohm, offset_k) =
            (self.leads_ohm(is_by_current)?, self.get("Temperature_Offset")?);
        unary(move |volts| {
            let ohm = if is_by_current {
                volts / excitation
            } else {
                divider_ohm * volts / (excitation - volts)
            };
            let log = (ohm - leads_ohm).ln();
            (a + b * log + c * log.powi(3)).recip() - offset_k
        })
    }

    /// Each bridge gives −r / (linear + bend · r) for an output of r volts per volt.
    fn strain(&self) -> Option<Formula> {
        let poisson = self.get("Poisson_Ratio")?;
        let leads = 1.0 + self.get("Lead_Wire_Resistance")? / self.get("Gage_Resistance")?;
        let (linear, bend, leads) = match self.get("Configuration")? as u32 {
            10_183 => (1.0, 0.0, 1.0),
            10_184 => ((1.0 + poisson) / 2.0, 0.0, 1.0),
            10_185 => ((1.0 + poisson) / 2.0, (1.0 - poisson) / 2.0, 1.0),
            10_188 => ((1.0 + poisson) / 4.0, (1.0 - poisson) / 2.0, leads),
            10_189 => (0.5, 0.0, leads),
            10_271 | 10_272 => (0.25, 0.5, leads),
            _ => return None,
        };
        let gain = leads * self.get("Bridge_Shunt_Calibration_Gain_Adjustment")?
            / self.get("Gage_Factor")?;
        let (unloaded_v, excitation_v) =
            (self.get("Initial_Bridge_Voltage")?, self.get("Voltage_Excitation")?);
        unary(move |volts| {
            let ratio = (volts - unloaded_v) / excitation_v;
            -gain * ratio / (linear + bend * ratio)
        })
    }
}

/// Beyond the type's range, as when a wire breaks, the value is infinite.
fn its_90(
    couple: impl ThermocoupleCore<Celsius> + Send + 'static,
    range_c: [f64; 2],
    gives_voltage: bool,
) -> Option<Formula> {
    let range_uv = range_c.map(|celsius| 1e3 * couple.sense_voltage(Celsius(celsius)).0);
    let [least, most] = if gives_voltage { range_c } else { range_uv };
    unary(move |value| match value {
        _ if !(least..=most).contains(&value) => value * f64::INFINITY,
        celsius if gives_voltage => 1e3 * couple.sense_voltage(Celsius(celsius)).0,
        microvolts => couple.sense_temperature(Millivolts(microvolts / 1e3)).0,
    })
}
