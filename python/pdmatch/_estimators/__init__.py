"""The classes behind `pdmatch.sklearn`, whose pickles name that module."""
