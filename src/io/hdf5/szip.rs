//! Decodes szip: the Rice coding of CCSDS 121.0-B, as HDF5 frames it.
//!
//! The Rust crates for this coding take only blocks of 8, 16, 32 or 64 samples, where HDF5 allows
//! any even number up to 32, and the binding to libaec needs libclang.
//!
//! A chunk is cut into lines, and a line into blocks, each of which says how it is coded. With
//! prediction, a line starts with one plain sample, and the others are differences from their
//! neighbours.

const IS_BIG_ENDIAN: u32 = 16;
const IS_PREDICTED: u32 = 32;
const LARGEST_BLOCK: usize = 64;
const MOST_BLOCKS_IN_LINE: usize = 4096;
/// A run of blocks of zeros ends with its segment of this many blocks.
const SEGMENT: usize = 64;
/// The length of a run that stands for the rest of its segment.
const REST_OF_SEGMENT: usize = 5;

/// A stream of bits, the highest of each byte first.
struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl Bits<'_> {
    fn bit(&mut self) -> Option<bool> {
        let byte = self.bytes.get(self.position / 8)?;
        let mask = 0x80 >> (self.position % 8);
        self.position += 1;
        Some(byte & mask != 0)
    }

    fn number(&mut self, width: u32) -> Option<u64> {
        (0..width).try_fold(0, |number, _| Some(number << 1 | u64::from(self.bit()?)))
    }

    /// The count of zeros before the next one.
    fn unary(&mut self) -> Option<u64> {
        let mut zeros = 0;
        while !self.bit()? {
            zeros += 1;
        }
        Some(zeros)
    }
}

struct Coding {
    /// Of a sample, in bits.
    width: u32,
    /// In samples.
    block: usize,
    blocks_in_line: usize,
    is_predicted: bool,
}

impl Coding {
    fn add_zeros(&self, bits: &mut Bits, line: &mut Vec<u64>) -> Option<()> {
        let done = line.len() / self.block;
        let left = self.blocks_in_line - done;
        let run = match bits.unary()? as usize + 1 {
            REST_OF_SEGMENT => left.min(SEGMENT - done % SEGMENT),
            short @ ..REST_OF_SEGMENT => short,
            long => long - 1,
        };
        (run <= left).then(|| line.resize((done + run) * self.block, 0))
    }

    /// Two small samples share one code: their rank in the triangle (0, 0), (1, 0), (0, 1), (2, 0),
    /// …
    fn add_pairs(bits: &mut Bits, line: &mut Vec<u64>, end: usize) -> Option<()> {
        while line.len() < end {
            let rank = bits.unary()?;
            let sum = ((8 * rank + 1).isqrt() - 1) / 2;
            let second = rank - sum * (sum + 1) / 2;
            // The plain sample at the start of a line takes the place of the first.
            if line.len().is_multiple_of(2) {
                line.push(sum - second);
            }
            line.push(second);
        }
        Some(())
    }

    /// The high parts of all the samples come first, and then the `low_width` low bits of each.
    fn add_split(bits: &mut Bits, line: &mut Vec<u64>, end: usize, low_width: u32) -> Option<()> {
        let start = line.len();
        for _ in start..end {
            line.push(bits.unary()?);
        }
        for sample in &mut line[start..] {
            *sample = *sample << low_width | bits.number(low_width)?;
        }
        Some(())
    }

    fn add_block(&self, bits: &mut Bits, line: &mut Vec<u64>) -> Option<()> {
        let option_width = match self.width {
            ..=8 => 3,
            9..=16 => 4,
            _ => 5,
        };
        let not_coded = (1 << option_width) - 1;
        let end = line.len() + self.block;

        let option = bits.number(option_width)?;
        let has_pairs = option == 0 && bits.bit()?;
        if self.is_predicted && line.is_empty() {
            line.push(bits.number(self.width)?);
        }
        match option {
            0 if has_pairs => Self::add_pairs(bits, line, end),
            0 => self.add_zeros(bits, line),
            _ if option == not_coded => {
                for _ in line.len()..end {
                    line.push(bits.number(self.width)?);
                }
                Some(())
            }
            _ => Self::add_split(bits, line, end, option as u32 - 1),
        }
    }

    /// The first `count` samples of the next line. The rest of it is padding.
    fn line(&self, bits: &mut Bits, count: usize, is_last: bool) -> Option<Vec<u64>> {
        let coded = if is_last {
            count
        } else {
            self.blocks_in_line * self.block
        };
        let mut line = Vec::new();
        while line.len() < coded {
            self.add_block(bits, &mut line)?;
        }
        line.truncate(count);

        let largest = (1 << self.width) - 1;
        if line.iter().any(|&sample| sample > largest) {
            return None;
        }
        if self.is_predicted {
            for index in 1..count {
                line[index] = following(line[index - 1], line[index], largest);
            }
        }
        Some(line)
    }
}

/// The sample after `last`. Codes stand for the steps 0, −1, +1, −2, … while both sides have room.
fn following(last: u64, code: u64, largest: u64) -> u64 {
    let room = last.min(largest - last);
    if code > 2 * room {
        if room == last { code } else { largest - code }
    } else if code.is_multiple_of(2) {
        last + code / 2
    } else {
        last - code.div_ceil(2)
    }
}

/// Values of `size` bytes, from all their first bytes, then all their second bytes, and so on.
fn interleaved(planes: &[u8], size: usize) -> Vec<u8> {
    let count = planes.len() / size;
    (0..count * size)
        .map(|index| planes[index % size * count + index / size])
        .collect()
}

/// None if the chunk is damaged, or would have more than `most` bytes.
pub fn decode(chunk: &[u8], parameters: [u32; 4], most: usize) -> Option<Vec<u8>> {
    let [options, block, pixel_width, line_length] = parameters;
    let block = block as usize;
    let line_length = line_length as usize;
    let (size, bytes) = chunk.split_first_chunk()?;
    let size = u32::from_le_bytes(*size) as usize;

    // Wide values are coded byte by byte.
    let is_by_planes = matches!(pixel_width, 32 | 64);
    let width = if is_by_planes { 8 } else { pixel_width };
    let is_valid = (1..32).contains(&width)
        && (2..=LARGEST_BLOCK).contains(&block)
        && block.is_multiple_of(2)
        && (1..=MOST_BLOCKS_IN_LINE * block).contains(&line_length);
    if !is_valid || size > most {
        return None;
    }
    let coding = Coding {
        width,
        block,
        blocks_in_line: line_length.div_ceil(block),
        is_predicted: options & IS_PREDICTED != 0,
    };

    let sample_size = width.div_ceil(8).next_power_of_two() as usize;
    let samples = size / sample_size;
    let mut bits = Bits { bytes, position: 0 };
    let mut decoded = Vec::new();
    for first in (0..samples).step_by(line_length) {
        let count = line_length.min(samples - first);
        for sample in coding.line(&mut bits, count, first + count == samples)? {
            if options & IS_BIG_ENDIAN == 0 {
                decoded.extend(&sample.to_le_bytes()[..sample_size]);
            } else {
                decoded.extend(&sample.to_be_bytes()[size_of::<u64>() - sample_size..]);
            }
        }
    }
    Some(if is_by_planes {
        interleaved(&decoded, pixel_width as usize / 8)
    } else {
        decoded
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_alternate_around_the_last_sample_until_one_side_is_full() {
        assert_eq!(
            [0, 1, 2, 3, 4, 5, 6].map(|code| following(2, code, 255)),
            [2, 1, 3, 0, 4, 5, 6]
        );
        assert_eq!(
            [0, 1, 2, 3].map(|code| following(254, code, 255)),
            [254, 253, 255, 252]
        );
    }

    #[test]
    fn a_predicted_block() {
        // Option 001 (no low bits), the sample 10, then the codes 2, 0 and 1 as 001, 1 and 01.
        let chunk = [4, 0, 0, 0, 0b0010_0001, 0b0100_0110, 0b1000_0000];
        assert_eq!(
            decode(&chunk, [IS_PREDICTED, 4, 8, 4], 4),
            Some(vec![10, 11, 11, 10])
        );
        assert_eq!(decode(&chunk[..6], [IS_PREDICTED, 4, 8, 4], 4), None);
    }
}
