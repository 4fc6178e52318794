"""Charts and widgets that the pages share. Only this package imports Streamlit or Plotly."""
