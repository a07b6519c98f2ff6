//! Saving has the outcome of `fs::write`, whatever is at the path.
#![cfg(unix)]

use crate::*;
use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};

const NOBODY: u32 = 65534;

fn new_folder(name: &str) -> PathBuf {
    let folder = std::env::temp_dir().join(format!("fusemat-{name}-{}", std::process::id()));
    fs::create_dir(&folder).unwrap();
    folder
}

fn chmod(path: &Path, mode: u32) {
    fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
}

fn old_file(path: &Path, mode: u32) {
    fs::write(path, "the old content").unwrap();
    chmod(path, mode);
}

/// Each fills a folder, given that and the path that is saved to. Only root can give a file away.
const CASES: [fn(&Path, &Path); 12] = [
    |_, _| {},
    |_, path| symlink("absent.csv", path).unwrap(),
    |_, path| symlink("absent/b.csv", path).unwrap(),
    |_, path| symlink("a.csv", path).unwrap(),
    |_, path| fs::create_dir(path).unwrap(),
    |_, path| old_file(path, 0o444),
    |_, path| old_file(path, 0o464),
    |_, path| {
        old_file(path, 0o640);
        _ = chown(path, Some(NOBODY), Some(NOBODY));
    },
    |folder, path| {
        old_file(path, 0o666);
        chmod(folder, 0o555);
    },
    |folder, path| {
        old_file(path, 0o666);
        chmod(folder, 0o1777);
    },
    |folder, path| {
        old_file(path, 0o666);
        fs::hard_link(path, folder.join("b.csv")).unwrap();
    },
    |folder, path| {
        old_file(&folder.join("c"), 0o666);
        symlink("c", folder.join("b")).and_then(|()| symlink("b", path)).unwrap();
    },
];

/// A folder for each case and each way to write.
fn folders(root: &Path) -> impl Iterator<Item = [PathBuf; 2]> {
    (0..CASES.len()).map(|k| ["saved", "written"].map(|way| root.join(format!("{way}-{k}"))))
}

fn write_both_ways(root: &Path) {
    for [saved, written] in folders(root) {
        let outcome = io::save_dense(saved.join("a.csv"), matrix![1, 2]);
        assert_eq!(outcome.is_ok(), fs::write(written.join("a.csv"), "1,2\n").is_ok(), "{saved:?}: {outcome:?}");
    }
}

fn listing(folder: &Path) -> Vec<String> {
    let describe = |path: PathBuf| {
        let (file, text) = (fs::symlink_metadata(&path).unwrap(), fs::read_to_string(&path).ok());
        format!("{:?} {:o} {}:{} {text:?}", path.file_name(), file.mode(), file.uid(), file.gid())
    };
    let mut files: Vec<_> = folder.read_dir().unwrap().map(|entry| describe(entry.unwrap().path())).collect();
    files.sort();
    files
}

fn compare(name: &str, write: impl FnOnce(&Path)) {
    let root = new_folder(name);
    for (prepare, folder) in CASES.iter().zip(folders(&root)).flat_map(|(case, both)| both.map(|one| (case, one))) {
        fs::create_dir(&folder).unwrap();
        chmod(&folder, 0o777);
        prepare(&folder, &folder.join("a.csv"));
    }
    write(&root);
    for [saved, written] in folders(&root) {
        assert_eq!(listing(&saved), listing(&written), "{saved:?}");
        [saved, written].iter().for_each(|folder| chmod(folder, 0o777));
    }
    fs::remove_dir_all(root).unwrap();
}

#[test]
fn links_modes_and_owners_are_as_after_a_plain_write() {
    compare("replacing", write_both_ways);
}

/// Root may write anything, so it starts a copy of this program as another user.
#[test]
fn permissions_are_obeyed() {
    if let Some(root) = std::env::var_os("FUSEMAT_TEST_FOLDER") {
        return write_both_ways(root.as_ref());
    }
    compare("permissions", |root| {
        if fs::metadata(root).unwrap().uid() != 0 {
            return write_both_ways(root);
        }
        let program = root.join("program");
        fs::copy(std::env::current_exe().unwrap(), &program).unwrap();
        [root, &program].into_iter().for_each(|path| chmod(path, 0o755));
        let mut child = std::process::Command::new(program);
        child.args(["--exact", "replacing::permissions_are_obeyed"]).env("FUSEMAT_TEST_FOLDER", root);
        let output = child.uid(NOBODY).gid(NOBODY).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains(" 1 passed"), "{output:?}");
    });
}

#[test]
fn an_old_file_is_whole_until_the_new_one_is() {
    let folder = new_folder("atomic");
    let path = folder.join("a.csv");
    old_file(&path, 0o600);
    let reader = fs::File::open(&path).unwrap();
    io::save_dense(&path, matrix![1, 2]).unwrap();
    assert_eq!(std::io::read_to_string(reader).unwrap(), "the old content");

    // With a second name it is not renamed, but a failure still changes nothing.
    fs::hard_link(&path, folder.join("b.csv")).unwrap();
    assert!(io::save_sparse(&path, CscMatrix::<f64>::identity(2, 2)).is_err());
    assert_eq!(fs::read_to_string(&path).unwrap(), "1,2\n");
    io::save_dense(&path, matrix![3, 4; 5, 6]).unwrap();
    assert_eq!(fs::read_to_string(folder.join("b.csv")).unwrap(), "3,4\n5,6\n");
    fs::remove_dir_all(folder).unwrap();
}
