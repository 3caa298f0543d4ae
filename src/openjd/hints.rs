//! What a job parameter's definition tells submitters and file transfer. None of it changes a task.

use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    pub(crate) description: Option<Arc<str>>,
    pub(crate) object_type: Option<ObjectType>,
    pub(crate) data_flow: Option<DataFlow>,
    pub(crate) user_interface: Option<UserInterface>,
}

/// What a path names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ObjectType {
    File,
    Directory,
}

impl ObjectType {
    pub(crate) const NAMES: [(&str, Self); 2] = [("FILE", Self::File), ("DIRECTORY", Self::Directory)];
}

/// Whether the job reads or writes what a path names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DataFlow {
    None,
    In,
    Out,
    InOut,
}

impl DataFlow {
    pub(crate) const NAMES: [(&str, Self); 4] =
        [("NONE", Self::None), ("IN", Self::In), ("OUT", Self::Out), ("INOUT", Self::InOut)];
}

/// How a submitter should offer the parameter.
#[derive(Clone, Debug)]
#[expect(dead_code, reason = "no task depends on it")]
pub(crate) struct UserInterface {
    /// As written, or else the one that the schema implies. A list has one of these for each item.
    pub(crate) control: Control,
    pub(crate) label: Option<Arc<str>>,
    pub(crate) group_label: Option<Arc<str>>,
    pub(crate) decimals: Option<i64>,
    pub(crate) single_step_delta: Option<f64>,
    pub(crate) file_filters: Vec<FileFilter>,
    pub(crate) file_filter_default: Option<FileFilter>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Control {
    LineEdit,
    MultilineEdit,
    DropdownList,
    CheckBox,
    SpinBox,
    ChooseInputFile,
    ChooseOutputFile,
    ChooseDirectory,
    Hidden,
}

/// One kind of file in a dialog, such as "Images" with `*.png` and `*.exr`.
#[derive(Clone, Debug)]
#[expect(dead_code, reason = "no task depends on it")]
pub(crate) struct FileFilter {
    pub(crate) label: Arc<str>,
    pub(crate) patterns: Vec<Arc<str>>,
}
