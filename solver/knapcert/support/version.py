"""The version of knapcert."""

__version__ = "0.1.0"
