//! What is known of the layer on one boundary facet.

use super::reference::WallPoint;

/// The layer that may lie on a side.
#[derive(Clone, Copy, Default)]
pub(super) struct WallLayer {
    /// Zero if the side can have no thin layer.
    pub width: f64,
    /// Its height, resolved or not.
    pub height: f64,
    /// The part of that which neither solution has.
    pub hidden: f64,
    /// What that may add to the side's diffusive flux, convective flux and ∫ u.
    pub integrals: [f64; 3],
    /// For an analytic layer, the speed along the wall over that through it.
    pub drift: f64,
    /// Its greatest distance from the true wall, and the part of the flux's error that is due to that.
    pub gap: f64,
    pub sliver: f64,
    /// ∫ hidden² over the layer's volume.
    pub square: f64,
}

impl WallLayer {
    pub fn hide(&mut self, point: &WallPoint, height: f64, width: f64) {
        self.hidden = self.hidden.max(height);
        self.square += point.weight * 0.5 * width * height * height;
    }
}
