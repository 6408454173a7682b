"""The system's errors in writing, as words that say what to do."""

import errno


def reason_for(error: OSError) -> str:
    """Why a write failed, as the end of a sentence."""
    if isinstance(error, IsADirectoryError):
        return "a folder has that name"
    if isinstance(error, PermissionError):
        return "it is read-only, or open in another program such as Excel. Close it there, or choose another name"
    if is_disk_full(error):
        return "the disk is full"
    if "disk I/O error" in str(error):  # SQLite's words.
        return "the disk is full, or faulty"
    if isinstance(error, FileNotFoundError):
        return "its folder does not exist"
    return error.strerror or str(error)


def is_disk_full(error: OSError) -> bool:
    """Also when the user's quota is spent, when SQLite says so, or when no folder has room for a temporary file."""
    is_said = "disk is full" in str(error) or "No usable temporary directory" in str(error)
    return is_said or error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
