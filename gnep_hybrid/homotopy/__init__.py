"""The complex KKT system, solved by homotopy continuation. Independent of the Moment-SOS route."""
