//! Writes a run folder so that a kill or a full disk leaves the earlier run whole, and no one else's file is touched.
//!
//! A manifest lists each file that was written, with a hash. Anything else in the folder belongs to the user.

use std::fs;
use std::path::{Path, PathBuf};

use base::error::{Error, Result};

const MANIFEST: &str = ".lifetest-manifest";
const STAGING: &str = ".lifetest-staging-";
/// It differs between equal runs, and the manifest must not.
const UNHASHED: &str = "run.json";

/// A path within the folder, with forward slashes, and the content.
pub type File = (String, Vec<u8>);

fn entry(name: &str, content: &[u8]) -> String {
    format!("{:016x} {name}", if name == UNHASHED { 0 } else { xxhash_rust::xxh3::xxh3_64(content) })
}

/// What a folder holds.
#[derive(Default)]
struct Contents {
    manifest: Vec<String>,
    ours: Vec<String>,
    theirs: Vec<String>,
}

impl Contents {
    fn of(folder: &Path) -> Result<Self> {
        if folder.exists() && !folder.is_dir() {
            return Err(
                Error::input(format!("{} is a file, not a folder", folder.display())).help("choose another `--out`")
            );
        }
        let manifest =
            fs::read_to_string(folder.join(MANIFEST)).unwrap_or_default().lines().map(String::from).collect();
        let mut contents = Self { manifest, ..Self::default() };
        contents.list(folder, "");
        Ok(contents)
    }

    fn list(&mut self, folder: &Path, within: &str) {
        for found in fs::read_dir(folder.join(within)).into_iter().flatten().flatten() {
            let name = format!("{within}{}", found.file_name().to_string_lossy());
            let kind = found.file_type().ok();
            let listed = self.manifest.iter().any(|line| line.get(17..) == Some(&name))
                && kind.is_some_and(|kind| kind.is_file());
            if name == "plots" && kind.is_some_and(|kind| kind.is_dir()) {
                self.list(folder, "plots/");
            } else if listed
                && fs::read(found.path()).is_ok_and(|content| self.manifest.contains(&entry(&name, &content)))
            {
                self.ours.push(name);
            } else if name != MANIFEST {
                self.theirs.push(name);
            }
        }
    }

    fn check<'a>(&self, folder: &Path, mut names: impl Iterator<Item = &'a str>) -> Result<()> {
        let taken = |name: &str| {
            self.theirs
                .iter()
                .find(|theirs| theirs.eq_ignore_ascii_case(name) || name.starts_with(&format!("{theirs}/")))
        };
        match names.find_map(taken) {
            Some(name) => {
                let cause = format!(
                    "{} would be overwritten, and it is not a file that lifetest wrote, or has been edited since",
                    folder.join(name).display()
                );
                Err(Error::input(cause).help("choose another `--out`, or move that file"))
            }
            None => Ok(()),
        }
    }
}

/// Refuses a folder that could not take a run, before the work is done.
pub fn check(folder: &Path) -> Result<()> {
    Contents::of(folder)?.check(folder, ["results.json", "model.toml", "report.html", "run.json"].into_iter())
}

/// A folder that is removed when it is dropped.
struct Staging(PathBuf);

impl Staging {
    /// It takes on the owner, the group and the permissions of `like`, if that exists.
    fn new(parent: &Path, like: Option<&Path>, files: &[File], manifest: &[String]) -> std::io::Result<Self> {
        // What a killed run left behind. Writing takes seconds, so anything this old has no owner.
        for found in
            fs::read_dir(parent)?.flatten().filter(|found| found.file_name().to_string_lossy().starts_with(STAGING))
        {
            let abandoned = found
                .metadata()
                .and_then(|about| about.modified())
                .is_ok_and(|time| time.elapsed().is_ok_and(|age| age.as_secs() > 3600));
            if abandoned && found.path().join(MANIFEST).exists() {
                fs::remove_dir_all(found.path()).ok();
            }
        }
        let fresh = (0..1000).map(|number| parent.join(format!("{STAGING}{}-{number}", std::process::id())));
        let made = fresh
            .map(|path| fs::create_dir(&path).map(|()| Self(path)))
            .find(|made| !matches!(made, Err(cause) if cause.kind() == std::io::ErrorKind::AlreadyExists));
        let staging = made.unwrap_or_else(|| Err(std::io::ErrorKind::AlreadyExists.into()))?;
        if let Some(about) = like.and_then(|folder| fs::metadata(folder).ok()) {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, chown};
                chown(&staging.0, Some(about.uid()), Some(about.gid()))?;
            }
            fs::set_permissions(&staging.0, about.permissions())?;
        }
        fs::write(staging.0.join(MANIFEST), manifest.join("\n") + "\n")?;
        if files.iter().any(|(name, _)| name.starts_with("plots/")) {
            fs::create_dir(staging.0.join("plots"))?;
        }
        files.iter().try_for_each(|(name, content)| fs::write(staging.0.join(name), content))?;
        // Otherwise a power cut could leave the new names with nothing in them.
        let names = files.iter().map(|file| file.0.as_str()).chain([MANIFEST]);
        names
            .into_iter()
            .try_for_each(|name| fs::File::options().write(true).open(staging.0.join(name))?.sync_data())?;
        fs::File::open(&staging.0).and_then(|folder| folder.sync_all()).ok();
        Ok(staging)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.0).ok();
    }
}

/// Puts the staged folder in the other's place in one step, where the system can.
fn exchange(staged: &Path, folder: &Path) -> std::io::Result<()> {
    if !folder.exists() {
        return fs::rename(staged, folder);
    }

    #[cfg(target_os = "linux")]
    return Ok(rustix::fs::renameat_with(
        rustix::fs::CWD,
        staged,
        rustix::fs::CWD,
        folder,
        rustix::fs::RenameFlags::EXCHANGE,
    )?);
    #[cfg(not(target_os = "linux"))]
    Err(std::io::ErrorKind::Unsupported.into())
}

/// Moves the files in one by one, once all are safely written. Meanwhile the manifest owns both the old and the new.
fn replace_files(folder: &Path, contents: &Contents, files: &[File], manifest: &[String]) -> std::io::Result<()> {
    fs::create_dir_all(folder)?;
    let staging = Staging::new(folder, None, files, manifest)?;
    fs::write(staging.0.join("both"), [manifest, &contents.manifest].concat().join("\n") + "\n")?;
    if staging.0.join("plots").exists() {
        fs::create_dir_all(folder.join("plots"))?;
    }
    fs::rename(staging.0.join("both"), folder.join(MANIFEST))?;
    files.iter().try_for_each(|(name, _)| fs::rename(staging.0.join(name), folder.join(name)))?;
    contents
        .ours
        .iter()
        .filter(|old| files.iter().all(|(name, _)| name != *old))
        .try_for_each(|old| fs::remove_file(folder.join(old)))?;
    fs::rename(staging.0.join(MANIFEST), folder.join(MANIFEST))
}

pub fn write(folder: &Path, files: &[File]) -> Result<()> {
    let contents = Contents::of(folder)?;
    contents.check(folder, files.iter().map(|(name, _)| name.as_str()))?;
    let manifest: Vec<String> = files.iter().map(|(name, content)| entry(name, content)).collect();
    let whole = fs::canonicalize(folder).or_else(|_| std::path::absolute(folder)).map_err(Error::unwritable(folder))?;
    // A shell that stands in the folder would be left in a deleted one.
    let inhabited = std::env::current_dir().is_ok_and(|here| here.starts_with(&whole));
    if let Some(parent) = whole.parent().filter(|_| contents.theirs.is_empty() && !inhabited) {
        let staged = fs::create_dir_all(parent).and_then(|()| Staging::new(parent, Some(&whole), files, &manifest));
        if staged.and_then(|staging| exchange(&staging.0, &whole)).is_ok() {
            return Ok(());
        }
    }
    replace_files(&whole, &contents, files, &manifest).map_err(Error::unwritable(folder))
}
