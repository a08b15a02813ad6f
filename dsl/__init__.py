"""The .arch language: text in, syntax trees and values out. It knows no kind of element."""
