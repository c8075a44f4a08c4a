//! An S-N curve made of straight lines on logarithmic axes.

/// One line of an S-N curve: `N = life · (amplitude / s)^slope`, for amplitudes s from `start` up.
#[derive(Clone, Copy, Debug)]
pub struct PowerLaw {
    pub start: f64,
    pub amplitude: f64,
    pub life: f64,
    pub slope: f64,
}

impl PowerLaw {
    pub fn through(amplitude: f64, life: f64, slope: f64) -> Self {
        Self {
            start: 0.0,
            amplitude,
            life,
            slope,
        }
    }

    pub fn amplitude_at(self, life: f64) -> f64 {
        self.amplitude * (self.life / life).powf(1.0 / self.slope)
    }

    /// The same line, for lives up to `longest`.
    pub fn up_to(self, longest: f64) -> Self {
        Self {
            start: self.amplitude_at(longest),
            ..self
        }
    }

    /// The line of another `slope` that continues this one below its start. `life` is the life at
    /// that knee.
    pub fn continued_with_slope(self, life: f64, slope: f64) -> Self {
        Self::through(self.start, life, slope)
    }
}

#[derive(Clone, Debug)]
pub struct PowerLaws {
    /// From the shortest lives to the longest. There is no damage below the start of the last.
    pub lines: Vec<PowerLaw>,
    /// The standard, its edition and the class, if the curve is taken from one.
    pub source: Option<String>,
}

impl PowerLaws {
    /// The same curve, with every amplitude multiplied by `factor`.
    pub fn scaled(mut self, factor: f64) -> Self {
        for line in &mut self.lines {
            line.start *= factor;
            line.amplitude *= factor;
        }
        self
    }

    /// The amplitude below which there is no damage; 0 if there is none.
    pub fn limit(&self) -> f64 {
        self.lines.last().map_or(0.0, |line| line.start)
    }

    pub fn cycles(&self, amplitude: f64) -> f64 {
        let line = self.lines.iter().find(|line| amplitude >= line.start);
        line.map_or(f64::INFINITY, |line| {
            line.life * (line.amplitude / amplitude).powf(line.slope)
        })
    }

    /// The lowest amplitude whose life is at most `life`.
    pub fn amplitude_at(&self, life: f64) -> f64 {
        for line in &self.lines {
            let amplitude = line.amplitude_at(life);
            if amplitude >= line.start {
                return amplitude;
            }
        }
        self.limit()
    }
}
