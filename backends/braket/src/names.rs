//! Regions, ARNs and buckets, checked before they reach a host name or a path.

use std::fmt;

use qfhe_backend::Error;

/// Where Braket is offered.
pub(crate) const BRAKET_REGIONS: [&str; 5] =
    ["us-east-1", "us-west-1", "us-west-2", "eu-west-2", "eu-north-1"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Region(String);

impl Region {
    pub fn parse(text: &str) -> Result<Self, Error> {
        if qfhe_http::is_region(text) {
            return Ok(Self(text.into()));
        }
        Err(Error::Invalid(format!(
            "{text:?} is not an AWS region; Braket's are {}",
            BRAKET_REGIONS.join(", ")
        )))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The name of a device or task, and the region that serves it.
#[derive(Clone, Debug)]
pub(crate) struct Arn {
    pub text: String,
    pub region: Region,
}

impl Arn {
    /// A hosted simulator's ARN has no region, and takes `usual_region`.
    pub fn of_device(
        text: &str,
        usual_region: impl FnOnce() -> Result<Region, Error>,
    ) -> Result<Self, Error> {
        let region = match region_field(text, "device/") {
            Some("") => usual_region()?,
            Some(region) => Region::parse(region)?,
            None => {
                return Err(Error::Invalid(format!(
                    "{text:?} is not the ARN of a Braket device, such as \
                     arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet; `qfhe devices braket` lists them"
                )));
            }
        };
        Ok(Self { text: text.into(), region })
    }

    pub fn of_task(text: &str) -> Result<Self, Error> {
        let region = region_field(text, "quantum-task/").and_then(|region| Region::parse(region).ok());
        let region = region.ok_or_else(|| {
            Error::Invalid(format!("{text:?} is not the ARN of a Braket task; check the job folder"))
        })?;
        Ok(Self { text: text.into(), region })
    }

    /// What follows the last slash: a device's short name or a task's id.
    pub fn last_part(&self) -> &str {
        self.text.rsplit('/').next().unwrap_or_default()
    }
}

fn region_field<'a>(arn: &'a str, resource_type: &str) -> Option<&'a str> {
    let fields: Vec<_> = arn.splitn(6, ':').collect();
    let ["arn", "aws", "braket", region, _account, resource] = fields[..] else { return None };
    let is_plain = arn.len() <= 256 && arn.bytes().all(|c| c.is_ascii_graphic());
    (is_plain && resource.starts_with(resource_type) && !resource.ends_with('/')).then_some(region)
}

#[derive(Clone, Debug)]
pub(crate) struct Bucket(String);

impl Bucket {
    /// Takes `name` or `s3://name`.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let name = text.strip_prefix("s3://").unwrap_or(text).trim_end_matches('/');
        let is_word = |word: &str| {
            !word.is_empty() && word.bytes().all(|c| matches!(c, b'a'..=b'z' | b'0'..=b'9' | b'-'))
        };
        if (3..=63).contains(&name.len()) && name.split('.').all(is_word) {
            return Ok(Self(name.into()));
        }
        Err(Error::Invalid(format!(
            "{text:?} is not the name of an S3 bucket; give 3 to 63 lower-case letters, digits, dots and \
             dashes, with no folder"
        )))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_is_served_in_its_own_region_or_the_usual_one() {
        let region = |arn| Arn::of_device(arn, || Region::parse("us-west-2")).map(|arn| arn.region.0).ok();
        assert_eq!(region("arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet").unwrap(), "eu-north-1");
        assert_eq!(region("arn:aws:braket:::device/quantum-simulator/amazon/sv1").unwrap(), "us-west-2");
        for bad in [
            "Garnet",
            "arn:aws:braket:example.com/a-b::device/qpu/iqm/Garnet",
            "arn:aws:braket:eu-north-1::device/",
            "arn:aws:braket:eu-north-1::device/a\nb",
            "arn:aws:braket:eu-north-1:1:quantum-task/a",
        ] {
            assert_eq!(region(bad), None, "{bad}");
        }
    }

    #[test]
    fn a_bucket_is_a_name_alone() {
        assert_eq!(Bucket::parse("s3://amazon-braket-a.b/").unwrap().as_str(), "amazon-braket-a.b");
        assert!(["", "...", "a/../b", "Bucket", "abc?d"].iter().all(|bad| Bucket::parse(bad).is_err()));
    }
}
