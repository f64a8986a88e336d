mod construction;
mod refinement;
