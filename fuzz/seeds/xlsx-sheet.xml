<worksheet><dimension ref="A1:B5"/><sheetData>
<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row>
<row r="2"><c r="A2" t="inlineStr"><is><t>a_x0041_</t></is></c><c r="B2" s="1"><v>45322.5</v></c></row>
<row r="3"><c r="B3"><f>1+2</f><v>3</v></c></row>
<row><c t="b"><v>1</v></c><c t="e"><v>#REF!</v></c></row>
</sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells></worksheet>
