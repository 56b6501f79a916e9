//! The paper's benchmark families.
