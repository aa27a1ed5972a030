<office:spreadsheet><table:table table:name="a">
<table:table-row><table:table-cell office:string-value="set"/><table:table-cell office:value-type="string"><text:p>member<text:s text:c="2"/></text:p></table:table-cell></table:table-row>
<table:table-row><table:table-cell office:string-value="a" table:number-rows-spanned="3"/><table:table-cell office:value="1.5"/></table:table-row>
<table:table-row table:number-rows-repeated="2"><table:covered-table-cell/><table:table-cell office:date-value="2024-01-31"/><table:table-cell table:number-columns-repeated="9"/></table:table-row>
</table:table></office:spreadsheet>
