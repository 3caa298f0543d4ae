//! What a job parameter's definition tells submitters and file transfer. None of it changes a task.

use std::sync::Arc;

use serde::Serialize;

#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    pub(crate) description: Option<Arc<str>>,
    pub(crate) object_type: Option<ObjectType>,
    pub(crate) data_flow: Option<DataFlow>,
    pub(crate) user_interface: UserInterface,
}

/// What a path names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "UPPERCASE")]
#[non_exhaustive]
pub enum ObjectType {
    /// A file.
    File,
    /// A directory.
    Directory,
}

impl ObjectType {
    pub(crate) const NAMES: [(&str, Self); 2] = [("FILE", Self::File), ("DIRECTORY", Self::Directory)];
}

/// Whether the job reads or writes what a path names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "UPPERCASE")]
#[non_exhaustive]
pub enum DataFlow {
    /// It does neither.
    None,
    /// It reads it.
    In,
    /// It writes it.
    Out,
    /// It does both.
    InOut,
}

impl DataFlow {
    pub(crate) const NAMES: [(&str, Self); 4] =
        [("NONE", Self::None), ("IN", Self::In), ("OUT", Self::Out), ("INOUT", Self::InOut)];
}

/// How a submitter should offer a parameter.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct UserInterface {
    /// As written, or else the one that the schema implies. A list has one of these for each item, so
    /// a template's `SPIN_BOX_LIST` is [`Control::SpinBox`].
    pub control: Control,
    /// The text beside the control. Without one, show the parameter's name.
    pub label: Option<String>,
    /// The heading shared by the controls that belong together.
    pub group_label: Option<String>,
    /// The decimal places that a spin box edits.
    pub decimals: Option<i64>,
    /// How far one click moves a spin box.
    pub single_step_delta: Option<f64>,
    /// The kinds of file that a dialog offers.
    pub file_filters: Vec<FileFilter>,
    /// The kind that the dialog starts with.
    pub file_filter_default: Option<FileFilter>,
}

/// What a form shows for one value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[non_exhaustive]
pub enum Control {
    /// One line of text.
    #[default]
    LineEdit,
    /// Several lines of text.
    MultilineEdit,
    /// A choice among the allowed values.
    DropdownList,
    /// A `BOOL`, or a `STRING` whose two allowed values mean yes and no.
    CheckBox,
    /// A number.
    SpinBox,
    /// A dialog for a file that exists.
    ChooseInputFile,
    /// A dialog for a file to write.
    ChooseOutputFile,
    /// A dialog for a directory.
    ChooseDirectory,
    /// Nothing.
    Hidden,
}

/// One kind of file in a dialog, such as "Images" with `*.png` and `*.exr`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FileFilter {
    /// Its name in the dialog.
    pub label: String,
    /// The file names that it matches.
    pub patterns: Vec<String>,
}
