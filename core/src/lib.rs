//! Least-squares kernels.
#![no_std]
