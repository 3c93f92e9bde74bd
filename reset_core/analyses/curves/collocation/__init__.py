"""The paper's own boundary value problem, solved by collocation."""
